"""The tables that a user gives, by subject."""

from leveerisk.contracts.study import consequences, decisions, design, evidence, fragility, hazard, inundation, systems

# The manual lists the tables in this order, and a blank workbook has its sheets in it.
BY_SUBJECT = {
    "systems": systems.TABLES,
    "hazard": hazard.TABLES,
    "evidence": evidence.TABLES,
    "fragility": fragility.TABLES,
    "inundation": inundation.TABLES,
    "consequences": consequences.TABLES,
    "decisions": decisions.TABLES,
    "design": design.TABLES,
}
