"""The keys of study.toml, with their defaults, bounds and meanings."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from leveerisk.contracts import settings_text
from leveerisk.contracts import units as unit_systems
from leveerisk.contracts.findings import Finding, StudyError, refusal, suggest

STUDY_FORMAT = 1
STUDY_FILE = "study.toml"
DEPTHS_FEET = (1.0, 3.0, 6.0)  # where `consequences.depths` is absent

SERVICE_ADDRESSES = ("nld_arcgis", "nld_api", "nsi", "terrain", "fema", "usgs", "usgs_ratings")
OPTIONAL_SERVICES = ("nsi", "terrain", "fema", "usgs")  # those that a fetch may leave out

Units = Literal["us", "si"]
LifeLossMethod = Literal["simple", "warning", "jonkman"]
LIFE_LOSS_METHODS = get_args(LifeLossMethod)


def key(default: Any, doc: str, **bounds: Any) -> Any:
    return Field(default, description=doc, **bounds)


def _folded(word: Any) -> Any:
    """A key or a choice as it is declared here: in lower case, with underscores between its words."""
    return re.sub(r"[\s-]+", "_", word.strip().lower()) if isinstance(word, str) else word


def _with_folded_keys(given: dict[str, Any]) -> dict[str, Any]:
    spellings: dict[str, str] = {}
    for name in given:
        if spellings.setdefault(_folded(name), name) != name:
            raise ValueError(f"{spellings[_folded(name)]} and {name} are the same key. Keep one")
    return {folded: given[name] for folded, name in spellings.items()}


def _choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for member in get_args(annotation):
            yield from _choices(member)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = _with_folded_keys(given)
        for name in given.keys() & cls.model_fields.keys():
            if isinstance(given[name], str) and _folded(given[name]) in _choices(cls.model_fields[name].annotation):
                given[name] = _folded(given[name])
        return given


class TableOptions(Section):
    path: str | list[str] | None = key(None, "File, glob or list of them, relative to study.toml.")
    sheet: str | None = key(None, "Sheet of a workbook, or layer of a GeoPackage.")
    units: Units | None = key(None, "The table's own units. For `structures`, those of ground_elv.")
    datum: str | None = key(None, "The table's own vertical datum. If it is not the study's, give `offset` too.")
    offset: float | None = key(None, "Added to the table's levels, in the study's units, to reach the study's datum.")
    crs: str | None = key(None, "Coordinate system, such as `EPSG:2286`, where the file declares none.")
    decimal: Literal[".", ","] | None = key(None, "Decimal mark, where the numbers leave it open.")
    encoding: str | None = key(None, "Text encoding, where it is neither Unicode nor Windows-1252.")
    aeps: dict[str, Annotated[float, Field(ge=0, lt=1)]] | None = key(
        None, 'For a HEC-RAS plan as `profiles`: AEPs by profile name, as in `{"PF#1" = 0.01}`. 0 leaves one out.'
    )
    columns: dict[str, str] | None = key(
        None, 'Our name for each of the file\'s own, as in `{CREST_EL = "crest_elevation"}`. `""` leaves one out.'
    )

    @field_validator("path")
    @classmethod
    def _with_forward_slashes(cls, path: str | list[str] | None) -> str | list[str] | None:
        if isinstance(path, list):
            return [settings_text.portable_path(one) for one in path]
        return path and settings_text.portable_path(path)


class Risk(Section):
    integration: Literal["fine", "intervals"] = key("fine", "`intervals` is the guidelines' hand method.")
    tail: Literal["hold", "extend"] = key(
        "hold", "Beyond the ends of a hazard curve, `hold` keeps its stage level and `extend` follows its end segments."
    )


class Basin(Section):
    surge_log_sd: float = key(0.2, "Log sd of the factor on a storm's hydrographs (IPET eq. 9-6).", ge=0, le=1)
    still_water: float | None = key(
        None, "The level above which the surge factor scales. If absent, each hydrograph's lowest; 0 is IPET's rule."
    )
    weir_errors: Literal["by_coefficient", "by_reach"] = key(
        "by_coefficient", "Whether a subbasin's reaches with one weir coefficient err together, or each alone (IPET)."
    )
    weir_cov: float = key(0.2, "Coefficient of variation of each weir coefficient (IPET eq. 9-10).", ge=0, le=1)
    pump_share: float = key(1.0, "Share of the pumps' capacity that the base case counts on.", ge=0, le=1)
    states: int = key(
        2**17,
        "States of linked subbasins over all storms, or over 128 floods of a hazard curve; beyond it they are sampled.",
        ge=2**10,
        le=2**26,
    )


class Inundation(Section):
    manning_n: float | None = key(None, "Roughness of the ground. Assumed 0.06 if absent.", ge=0.005, le=1)
    cell_size: float | None = key(
        None, "Side of a cell, rounded to whole cells of the terrain. By area if absent.", gt=0
    )
    edge: Literal["closed", "open"] = key(
        "closed", "Where no reach runs along the leveed area's edge, `open` lets water leave down a slope of 0.001."
    )


class Consequences(Section):
    life_loss: LifeLossMethod = key(
        "simple", "`simple` is by depth; `warning` follows the guidelines' seven steps; `jonkman` has three zones."
    )
    compare_methods: bool = key(True, "Whether to compute `life_loss_methods`, with the methods that are not chosen.")
    evacuated_share: float | None = key(
        None, "Share of people who leave, for `simple` and `jonkman`. By preparedness if absent.", ge=0, le=1
    )
    day_weight: float = key(0.45, "Chance that the flood comes by day (2 pm) and not by night (2 am).", ge=0, le=1)
    price_index: float = key(1.0, "Factor on the values of structures and on screening totals.", gt=0)
    curve_storeys: float = key(3.0, "Storeys of a taller building that a built-in curve applies to (assumption).", ge=1)
    wood_anchored: bool = key(False, "Whether wooden buildings of one storey are anchored, for collapse (assumption).")
    structure_risk: bool = key(True, "Whether to compute `structure_risk` and the tables drawn from it.")
    depths: list[Annotated[float, Field(ge=0)]] | None = key(
        None, "Depths above ground for `structure_risk.aep_depths`. 1, 3 and 6 ft if absent.", max_length=10
    )


class Evacuation(Section):
    notice_overtopping_hours: float = key(16.0, "Time from seeing that a flood will overtop to its entry.", ge=0)
    notice_overtopping_spread: float = key(0.5, "It is drawn evenly within this share of that: 8 to 24 h.", ge=0, le=1)
    notice_prior_hours: float = key(
        1.0, "The same for a breach before overtopping, or an open closure. Never more than that of overtopping.", ge=0
    )
    notice_prior_spread: float = key(1.0, "It is drawn evenly within this share of that: 0 to 2 h.", ge=0, le=1)
    issue_delay_hours: float | None = key(
        None, "From seeing the danger to issuing the warning. By preparedness if absent.", ge=0
    )
    warning_day_hours: float | None = key(None, "Mean wait until a person hears the warning, by day. Likewise.", gt=0)
    warning_night_hours: float | None = key(None, "The same by night. Likewise.", gt=0)
    mobilisation_hours: float | None = key(None, "Mean time from hearing the warning to leaving. Likewise.", gt=0)
    compliance: float | None = key(None, "Share of people who leave if there is time. Likewise.", ge=0, le=1)
    over65_factor: float = key(1.5, "Factor on the time to leave, for people over 65 (assumption).", gt=0)
    disabled_factor: float = key(2.0, "Further factor for people with disabilities (assumption).", gt=0)
    travel_hours: float = key(0.5, "Time to get out of the flooded area (assumption).", ge=0)
    storey_feet: float = key(9.0, "Height of a storey.", gt=0)
    attic_feet: float = key(6.0, "Height of an attic.", ge=0)
    way_up_share: float = key(0.95, "Share of able people who can get above the top storey.", ge=0, le=1)
    roof_share: float = key(0.9, "Share of those who go on to the roof. The others stay in the attic.", ge=0, le=1)
    submerged_feet: float | None = key(
        None, "Likeliest depth over the top floor at which it is no refuge. 1 ft under its ceiling if absent.", gt=0
    )
    submerged_disabled_feet: float = key(5.0, "The same for people of limited mobility.", gt=0)


class Uncertainty(Section):
    realizations: int = key(0, "Draws of what is not known. 0: best estimate only.", ge=0, le=100_000)
    seed: int = key(1, "Combined with each input's id to seed its draws.", ge=0)
    default_fragility_log_sd: float = key(1.0, "Log-odds sd of the default fragilities (assumption).", ge=0, le=5)
    damage_log_sd: float = key(0.2, "Log sd of a factor on the structures' damage curves (assumption).", ge=0, le=3)
    floor_sd_feet: float = key(0.5, "Sd of an error shared by a system's floor heights (assumption).", ge=0, le=10)
    evacuation_log_sd: float = key(0.5, "Log-odds sd of the share of people who stay (assumption).", ge=0, le=5)
    fatality_log_sd: float = key(
        0.5, "Log sd of a factor on fatality rates, or under `warning` on their odds (assumption).", ge=0, le=3
    )
    curve_damage_log_sd: float = key(0.0, "Log sd of a factor on the study's own curves of damage.", ge=0, le=3)
    curve_life_loss_log_sd: float = key(0.0, "The same for its curves of life loss.", ge=0, le=3)
    storm_rate_log_sd: float = key(0.0, "Log sd of a factor on all storm rates.", ge=0, le=3)


class Economics(Section):
    discount_rate: float | None = key(None, "A year. Assumed 0.03 if absent.", ge=0, le=0.5)
    years: int = key(50, "Period of analysis.", ge=1, le=500)
    base_year: int | None = key(None, "First year of the period. Needed with `scenario`.", ge=1900, le=2500)
    scenario: str | None = key(None, "The scenario under which alternatives are valued. If absent, risk stays level.")


class Budget(Section):
    amount: float | None = key(None, "Capital to spend, for `budget_choice`.", ge=0)


class Priorities(Section):
    overtopping_aep_low: float = key(
        0.0002, "For `data_priorities`: the lowest overtopping AEP where none is known (assumption).", ge=1e-6, lt=0.5
    )
    overtopping_aep_high: float = key(0.2, "The highest (assumption).", ge=1e-6, lt=0.5, validate_default=True)
    accredited_aep_high: float = key(0.01, "The highest if FEMA accredits it: that of the base flood.", ge=1e-6, lt=0.5)
    provisional_aep_high: float = key(0.02, "The highest if it does so provisionally (assumption).", ge=1e-6, lt=0.5)
    height_low_feet: float = key(3.0, "The least height of a levee where none is known (assumption).", ge=1, le=100)
    height_high_feet: float = key(30.0, "The greatest (assumption).", ge=1, le=100, validate_default=True)

    @field_validator("overtopping_aep_high", "height_high_feet")
    @classmethod
    def _not_below_its_low_end(cls, high: float, info: ValidationInfo) -> float:
        low_key = str(info.field_name).replace("_high", "_low")
        if high < info.data.get(low_key, high):
            raise ValueError(f"it should be at least {low_key}, which is {info.data[low_key]:g}")
        return high


class Services(Section):
    """Only `fetch` reads these. They are no part of a run."""

    nld_arcgis: str = key(
        "https://geospatial.sec.usace.army.mil/dls/rest/services/NLD/Public/FeatureServer",
        "The National Levee Database's layers.",
    )
    nld_api: str = key("https://levees.sec.usace.army.mil/api-local", "Its JSON API, for names, totals and classes.")
    nsi: str = key("https://nsi.sec.usace.army.mil/nsiapi/structures", "The National Structure Inventory.")
    terrain: str = key(
        "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/13/TIFF/current", "The folder of 3DEP's 10 m tiles."
    )
    fema: str = key(
        "https://hazards.fema.gov/arcgis/rest/services/public/NFHL/MapServer", "The National Flood Hazard Layer."
    )
    usgs: str = key("https://api.waterdata.usgs.gov/ogcapi/v1", "The Water Data API with its version, for gauges.")
    usgs_ratings: str = key("https://api.waterdata.usgs.gov/stac/v0", "Its catalogue of ratings.")
    mirror: str | None = key(None, "Takes the place of the host in each address that is left at its default.")
    retries: int = key(3, "Further tries of a request after a passing fault.", ge=0, le=10)
    first_wait_seconds: float = key(1.0, "The wait before the first retry. Each next is four times longer.", ge=0)
    longest_wait_seconds: float = key(
        300.0, "A service that asks for a longer wait is left until the next fetch.", ge=0, le=86_400
    )
    timeout_seconds: float = key(
        120.0, "How long a service may be silent. A whole reply may take ten times that.", gt=0, le=3600
    )

    @field_validator(*SERVICE_ADDRESSES, "mirror")
    @classmethod
    def _plain_address(cls, address: str | None) -> str | None:
        if address is None:
            return None
        parts = urlsplit(address)
        is_plain = address.isprintable() and not set(address).intersection(" @?#")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or not is_plain:
            raise ValueError("it must be an https or http address without a password or a query")
        return address.rstrip("/")


class Settings(Section):
    format_version: int = key(STUDY_FORMAT, "The study format.", ge=1)
    name: str = key("Levee study", "Title of the study.")
    units: Units = key("us", "`us`: ft, ft3, cfs. `si`: m, m3, m3/s. Results come in the same units.")
    datum: str | None = key(None, "Vertical datum of all levels.")
    tables: dict[str, TableOptions] = Field(default_factory=dict)
    risk: Risk = Risk()
    basin: Basin = Basin()
    inundation: Inundation = Inundation()
    consequences: Consequences = Consequences()
    evacuation: Evacuation = Evacuation()
    uncertainty: Uncertainty = Uncertainty()
    economics: Economics = Economics()
    budget: Budget = Budget()
    priorities: Priorities = Priorities()
    services: Services = Services()

    @field_validator("tables", mode="before")
    @classmethod
    def _bare_paths(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        tables = _with_folded_keys(tables)
        return {name: given if isinstance(given, dict) else {"path": given} for name, given in tables.items()}

    @property
    def foot(self) -> float:
        return unit_systems.foot(self.units)

    def options(self, table: str) -> TableOptions:
        """What `[tables]` says about this table; all empty if it says nothing."""
        return self.tables.get(table, TableOptions())


def read_settings(folder: Path) -> Settings:
    """Read a study's settings, or raise every fault in them."""
    try:
        text = settings_text.decoded((folder / STUDY_FILE).read_bytes())
        given = settings_text.parsed(text)
    except (FileNotFoundError, NotADirectoryError):
        raise refusal(
            str(folder), f"there is no {STUDY_FILE} here. Name a study's folder, or make one with `leveerisk init`."
        ) from None
    except UnicodeDecodeError as error:
        raise refusal(STUDY_FILE, f"it is neither Unicode nor Windows-1252 ({error}). Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise refusal(STUDY_FILE, f"not valid TOML: {error}.{settings_text.advice(text)}") from None
    return checked_settings(given)


def findings_on_encoding(folder: Path) -> list[Finding]:
    """A note if the encoding of study.toml had to be guessed."""
    path = folder / STUDY_FILE
    if not path.is_file() or settings_text.encoding_of(path.read_bytes()) != settings_text.WINDOWS_1252:
        return []
    message = "is not Unicode, and was read as Windows-1252. If its names look wrong, save it as UTF-8."
    return [Finding("note", "study", message, file=STUDY_FILE)]


def checked_settings(given: dict[str, Any]) -> Settings:
    """The settings that these keys and sections make, or a StudyError with every fault in them."""
    version = next((value for name, value in given.items() if _folded(name) == "format_version"), None)
    if isinstance(version, int) and version > STUDY_FORMAT:
        raise refusal(
            STUDY_FILE,
            f"the study has format {version}, newer than the {STUDY_FORMAT} that this "
            "leveerisk reads. Upgrade leveerisk.",
        )
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        raise StudyError([_fault(detail) for detail in error.errors()]) from None


def _fault(detail: Any) -> Finding:
    path = [str(step) for step in detail["loc"]]
    message = f"{detail['msg']}, not {detail['input']!r}."
    if detail["type"] == "value_error" and isinstance(detail["input"], dict):  # a whole section is too long to cite
        message = f"{detail['ctx']['error']}."
    if detail["type"] == "extra_forbidden":
        known = _keys_at(path[:-1])
        message = "unknown key." + (suggest(path[-1], known) or f" The keys here are {', '.join(known)}.")
    return Finding("error", "study", message, file=STUDY_FILE, column=".".join(path))


def _keys_at(path: list[str]) -> list[str]:
    section: Any = Settings.model_fields[path[0]].annotation if path else Settings
    return list((get_args(section)[1] if get_args(section) else section).model_fields)
