"""Why a project can save more than the levee risk by which its system is ranked."""

from leveerisk.report.results import Results, Row
from leveerisk.report.text import figure, money

MOST_EXPLAINED = 3


def explanation(results: Results, projects: list[Row]) -> str:
    """Of rows of `alternative_risk` that have their `project`'s name."""
    economics = results.run.settings["economics"]
    sentences = ["A saving counts all flooding, with or without a failure, while the ranking counts only failures."]
    if economics["scenario"]:
        sentences.append(
            f"It is the average over {economics['years']} years under the scenario "
            f"\u201c{economics['scenario']}\u201d, while the ranking is of today's risk."
        )
    sentences += [text for row in projects if (text := _beyond_levee_risk(results, row))][:MOST_EXPLAINED]
    return " ".join([*sentences, "Net benefit is the damage saved less the cost. It puts no price on life."])


def _beyond_levee_risk(results: Results, project: Row) -> str:
    system = results.systems[project["system_id"]]
    for measure, saved, written, unit in (("aall", "lives_saved", figure, " lives"), ("ead", "benefit", money, "")):
        levee, flood = system[f"{measure}_levee"], system[f"{measure}_flood"]
        if levee is None or not (project[saved] or 0) > levee:
            continue
        text = (
            f"\u201c{project['project']}\u201d saves more at {system['label']} than its levee risk of "
            f"{written(levee)}{unit} a year: "
        )
        today = written(project[f"{measure}_reduced"])
        if flood is None:
            text += f"it saves {today} today"
        else:
            text += f"all flooding there costs {written(flood)} today, of which it saves {today}"
        grows = written(project[saved]) != today
        return text + f", and that becomes {written(project[saved])} under the scenario" * grows + "."
    return ""
