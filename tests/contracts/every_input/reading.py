"""What a finding says of a column, a table or a setting."""

import re

from tests.contracts.every_input.running import PREFIX

# How the findings say that an input does nothing.
NO_EFFECT = re.compile(r"no effect on it|changes no")


def mentions(text, name):
    return re.search(rf"(?<![\w.]){re.escape(name)}(?!\w)", text) is not None


def names(finding, table, column):
    """Whether the finding is about this table, and names the column."""
    if finding.message.startswith("an empty cell is read as none"):
        listed = re.search(rf"\b{table} \((.*?)\)", finding.message)
        return listed is not None and mentions(listed[1], column)
    # An assumption is reported in the table that holds its value.
    is_about_table = finding.table_name == table or table == "assumptions"
    return is_about_table and (finding.column == column or mentions(finding.message, column))


def says_unused(finding, table, column, row):
    """Whether the finding says that this cell of this row has no effect, or that the whole row has none."""
    statement = PREFIX.sub("", finding.message).split(": ")[0]
    if "no effect" not in statement:
        return False
    if finding.column:
        return (finding.table_name, finding.column) == (table, column)
    for clause in statement.split("; "):
        about_cell = finding.table_name == table and mentions(clause, column)
        about_row = "the rows of" in clause and mentions(clause, table)
        place = re.search(r" for \w+ (.*)", clause.split(" in system ")[0])
        in_place = place is None or any(mentions(place[1], cell) for cell in row.values() if isinstance(cell, str))
        if (about_cell or about_row) and in_place:
            return True
    return False


def says_idle(finding, table):
    """Whether a stage has found, by computing it, that a scenario or an alternative changes nothing."""
    is_decision = finding.table_name == table and table in ("scenarios", "alternatives")
    return is_decision and NO_EFFECT.search(finding.message) is not None


def still_moved_by(key, findings):
    """The tables that a setting is said to move, although it has no effect on the estimate."""
    about_it = [finding.message for finding in findings if says_unused(finding, "study", key, {})]
    return [table for message in about_it for table in re.findall(r"It can still move (\w+)\.", message)]
