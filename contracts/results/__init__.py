"""The tables of results, by subject."""

from leveerisk.contracts.results import (
    budget,
    decisions,
    design,
    event_tree,
    life_loss,
    portfolio,
    priorities,
    runs,
    structure_losses,
    uncertainty,
)

# The manual lists the tables in this order, and `export` writes them in it.
BY_SUBJECT = {
    "portfolio": portfolio.TABLES,
    "data priorities": priorities.TABLES,
    "event tree": event_tree.TABLES,
    "structure losses": structure_losses.TABLES,
    "life loss": life_loss.TABLES,
    "uncertainty": uncertainty.TABLES,
    "decisions": decisions.TABLES,
    "design": design.TABLES,
    "budget": budget.TABLES,
    "runs": runs.TABLES,
}
