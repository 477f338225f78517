"""The keys of study.toml, with their defaults, bounds and meanings."""

from typing import Annotated, Any, Literal, get_args
from urllib.parse import urlsplit

from pydantic import Field, ValidationInfo, field_validator

from leveerisk.contracts import settings_text
from leveerisk.contracts import units as unit_systems
from leveerisk.contracts.settings_section import Section, key, with_folded_keys

STUDY_FORMAT = 1
STUDY_FILE = "study.toml"
DEPTHS_FEET = (1.0, 3.0, 6.0)  # where `consequences.depths` is absent

SERVICE_ADDRESSES = ("nld_arcgis", "nld_api", "nsi", "terrain", "fema", "usgs", "usgs_ratings")
OPTIONAL_SERVICES = ("nsi", "terrain", "fema", "usgs")  # those that a fetch may leave out

Units = Literal["us", "si"]
LifeLossMethod = Literal["simple", "warning", "jonkman"]
LIFE_LOSS_METHODS = get_args(LifeLossMethod)


class TableOptions(Section):
    path: str | list[str] | None = key(
        None,
        "The table's file, a pattern such as `nsi/*.gpkg`, or a list of them, relative to study.toml. If absent, the "
        "file is found by the table's name.",
    )
    sheet: str | None = key(None, "The sheet of a workbook, or the layer of a GeoPackage, that holds the table.")
    units: Units | None = key(
        None,
        "The table's units, `us` or `si`, if they differ from the study's. For `structures` it gives the units of "
        "`ground_elv`.",
    )
    datum: str | None = key(None, "The table's vertical datum. If it is not the study's, give `offset` too.")
    offset: float | None = key(
        None, "The height, in the study's units, that is added to the table's levels to put them on the study's datum."
    )
    crs: str | None = key(None, "The coordinate system, such as `EPSG:2286`, for a file that declares none.")
    decimal: Literal[".", ","] | None = key(
        None, "The decimal mark, a point or a comma, for a file whose numbers could be read either way."
    )
    encoding: str | None = key(None, "The text encoding, for a file that is neither Unicode nor Windows-1252.")
    aeps: dict[str, Annotated[float, Field(ge=0, lt=1)]] | None = key(
        None,
        'For a HEC-RAS plan that is read as `profiles`: the AEP of each profile by its name, as in `{"PF#1" = 0.01}`. '
        "An AEP of 0 leaves that profile out.",
    )
    columns: dict[str, str] | None = key(
        None,
        "For a file with other headings: the leveerisk column that each stands for, as in `{CREST_EL = "
        '"crest_elevation"}`. An empty name, `""`, leaves that column out.',
    )

    @field_validator("path")
    @classmethod
    def _with_forward_slashes(cls, path: str | list[str] | None) -> str | list[str] | None:
        if isinstance(path, list):
            return [settings_text.portable_path(one) for one in path]
        return path and settings_text.portable_path(path)


class Risk(Section):
    integration: Literal["fine", "intervals"] = key(
        "fine",
        "How risk is summed over a hazard curve. `fine` takes many small steps, and `intervals` is the Guidelines' "
        "hand method, with one step between each pair of the curve's points.",
    )
    tail: Literal["hold", "extend"] = key(
        "hold",
        "What happens beyond the ends of a hazard curve. `hold` keeps the stage of the end point, and `extend` "
        "continues the end segments.",
    )


class Basin(Section):
    surge_log_sd: float = key(
        0.2,
        "How uncertain each storm's surge is: the standard deviation of the logarithm of a factor that scales its "
        "hydrographs (IPET eq. 9-6).",
        ge=0,
        le=1,
    )
    still_water: float | None = key(
        None,
        "The level above which the surge factor scales a storm's hydrographs; 0 gives IPET's rule. If absent, it is "
        "each hydrograph's lowest stage.",
    )
    weir_errors: Literal["by_coefficient", "by_reach"] = key(
        "by_coefficient",
        "With `by_coefficient`, a subbasin's reaches that have the same weir coefficient share one error in it. With "
        "`by_reach`, each reach has its own error, as in IPET.",
    )
    weir_cov: float = key(
        0.2, "How uncertain each weir coefficient is, as a coefficient of variation (IPET eq. 9-10).", ge=0, le=1
    )
    pump_share: float = key(1.0, "The share of the pumps' rated capacity that the main results count on.", ge=0, le=1)
    states: int = key(
        2**17,
        "How many states (combinations of open closures, failed pumps, limited breaches and inflows) the event tree "
        "lists for linked subbasins, over all storms or over 128 floods of a hazard curve. If there are more, it "
        "samples them and says so in a finding.",
        ge=2**10,
        le=2**26,
    )


class Inundation(Section):
    manning_n: float | None = key(
        None, "Manning's roughness of the ground, for floods over terrain. If absent, 0.06 is assumed.", ge=0.005, le=1
    )
    cell_size: float | None = key(
        None,
        "The side of a cell for floods over terrain, rounded to whole cells of the terrain model. If absent, it "
        "follows from the size of the leveed area.",
        gt=0,
    )
    edge: Literal["closed", "open"] = key(
        "closed",
        "For floods over terrain, what water does at an edge of the leveed area where no reach runs. `closed` holds "
        "it in, and `open` lets it leave down a slope of 0.001.",
    )


class Consequences(Section):
    life_loss: LifeLossMethod = key(
        "simple",
        "The method of life loss. `simple` uses depth alone, `warning` follows the Guidelines' seven steps of "
        "warning, evacuation and refuge, and `jonkman` uses three zones of depth, velocity and rate of rise.",
    )
    compare_methods: bool = key(
        True, "Whether to compute life loss by the other methods too, for the table `life_loss_methods`."
    )
    evacuated_share: float | None = key(
        None,
        "The share of people who leave before the flood, under the methods `simple` and `jonkman`. If absent, each "
        "system's `preparedness` sets it.",
        ge=0,
        le=1,
    )
    day_weight: float = key(
        0.45,
        "The chance that a flood comes by day, when people are where they are at 2 pm, and not by night (2 am).",
        ge=0,
        le=1,
    )
    price_index: float = key(
        1.0,
        "A factor on the values in `structures` and on `systems.property_value`, to bring them to the study's price "
        "level.",
        gt=0,
    )
    curve_storeys: float = key(
        3.0,
        "For a building other than a house, how many of its lowest storeys the built-in damage curves apply to. The "
        "default is an assumption.",
        ge=1,
    )
    wood_anchored: bool = key(
        False,
        "Whether wooden buildings of one storey are anchored, so that they collapse less easily. The default is an "
        "assumption.",
    )
    structure_risk: bool = key(
        True, "Whether to compute each structure's own risk, for `structure_risk` and the tables that are made from it."
    )
    depths: list[Annotated[float, Field(ge=0)]] | None = key(
        None,
        "The depths above ground, in the study's units, whose annual chance `structure_risk.aep_depths` gives. If "
        "absent, they are 1, 3 and 6 ft.",
        max_length=10,
    )


class Evacuation(Section):
    notice_overtopping_hours: float = key(
        16.0,
        "The notice of overtopping: the time from seeing that a flood will overtop until the water enters. Like every "
        "key of `[evacuation]`, it is for the life-loss method `warning`.",
        ge=0,
    )
    notice_overtopping_spread: float = key(
        0.5,
        "How far uncertainty draws vary the notice of overtopping either way, as a share of it. The defaults give an "
        "even spread from 8 to 24 hours.",
        ge=0,
        le=1,
    )
    notice_prior_hours: float = key(
        1.0,
        "The notice of a breach prior to overtopping, or of an open closure: the time from seeing the danger until "
        "the water enters. It is never taken as longer than the notice of overtopping.",
        ge=0,
    )
    notice_prior_spread: float = key(
        1.0,
        "How far uncertainty draws vary `notice_prior_hours` either way, as a share of it. The defaults give an even "
        "spread from 0 to 2 hours.",
        ge=0,
        le=1,
    )
    issue_delay_hours: float | None = key(
        None,
        "The time from seeing the danger until the warning is issued. If absent, each system's `preparedness` sets it.",
        ge=0,
    )
    warning_day_hours: float | None = key(
        None,
        "The mean time until a person hears a warning that is issued by day. If absent, each system's `preparedness` "
        "sets it.",
        gt=0,
    )
    warning_night_hours: float | None = key(
        None,
        "The mean time until a person hears a warning that is issued by night. If absent, each system's "
        "`preparedness` sets it.",
        gt=0,
    )
    mobilisation_hours: float | None = key(
        None,
        "The mean time from hearing the warning until a person leaves. If absent, each system's `preparedness` sets "
        "it.",
        gt=0,
    )
    compliance: float | None = key(
        None,
        "The share of people who leave if they have enough time. If absent, each system's `preparedness` sets it.",
        ge=0,
        le=1,
    )
    over65_factor: float = key(
        1.5, "How many times longer people over 65 take to leave. The default is an assumption.", gt=0
    )
    disabled_factor: float = key(
        2.0,
        "How many times longer people with a disability take to leave than others of their age. The default is an "
        "assumption.",
        gt=0,
    )
    travel_hours: float = key(
        0.5, "The time that it takes to get out of the flooded area after leaving. The default is an assumption.", ge=0
    )
    storey_feet: float = key(9.0, "The height of a storey in feet, which decides how high people can climb.", gt=0)
    attic_feet: float = key(6.0, "The height of an attic in feet.", ge=0)
    way_up_share: float = key(
        0.95,
        "Of the able people who stay, the share who can get above the top storey, into the attic or onto the roof.",
        ge=0,
        le=1,
    )
    roof_share: float = key(
        0.9,
        "Of the people who get above the top storey, the share who go on to the roof. The others stay in the attic.",
        ge=0,
        le=1,
    )
    submerged_feet: float | None = key(
        None,
        "The likeliest depth in feet over the top storey's floor at which that storey stops being a refuge for able "
        "people. If absent, it is 1 ft under the ceiling.",
        gt=0,
    )
    submerged_disabled_feet: float = key(
        5.0,
        "The likeliest depth in feet over the top storey's floor at which that storey stops being a refuge for people "
        "of limited mobility.",
        gt=0,
    )


class Uncertainty(Section):
    realizations: int = key(
        0,
        "The number of uncertainty draws, each of which assesses the systems with one plausible value of every "
        "uncertain input. With 0, only the best estimate is computed.",
        ge=0,
        le=100_000,
    )
    seed: int = key(
        1,
        "The seed of the random draws, which is combined with each input's id. The same seed gives the same draws.",
        ge=0,
    )
    default_fragility_log_sd: float = key(
        1.0,
        "How uncertain the default fragility curves are, as the standard deviation of their log odds. The default is "
        "an assumption.",
        ge=0,
        le=5,
    )
    damage_log_sd: float = key(
        0.2,
        "How uncertain the structures' damage curves are, as the standard deviation of the logarithm of a factor on "
        "them. The default is an assumption.",
        ge=0,
        le=3,
    )
    floor_sd_feet: float = key(
        0.5,
        "The standard deviation in feet of an error that all of a system's floor heights share. The default is an "
        "assumption.",
        ge=0,
        le=10,
    )
    evacuation_log_sd: float = key(
        0.5,
        "How uncertain the share of people who stay is, as the standard deviation of its log odds. The default is an "
        "assumption.",
        ge=0,
        le=5,
    )
    fatality_log_sd: float = key(
        0.5,
        "How uncertain the fatality rates are, as the standard deviation of the logarithm of a factor on them, or on "
        "their odds under `warning`. The default is an assumption.",
        ge=0,
        le=3,
    )
    curve_damage_log_sd: float = key(
        0.0,
        "How uncertain the damage in `consequence_curves` and `loss_curves` is, as the standard deviation of the "
        "logarithm of a factor on it.",
        ge=0,
        le=3,
    )
    curve_life_loss_log_sd: float = key(
        0.0,
        "How uncertain the life loss in `consequence_curves` and `loss_curves` is, as the standard deviation of the "
        "logarithm of a factor on it.",
        ge=0,
        le=3,
    )
    storm_rate_log_sd: float = key(
        0.0,
        "How uncertain the storms' rates are, as the standard deviation of the logarithm of one factor on all of them.",
        ge=0,
        le=3,
    )


class Economics(Section):
    discount_rate: float | None = key(
        None,
        "The annual discount rate at which alternatives are valued, as a fraction. If absent, 0.03 is assumed.",
        ge=0,
        le=0.5,
    )
    years: int = key(
        50, "The period of analysis in years, over which an alternative's cost and benefit are spread.", ge=1, le=500
    )
    base_year: int | None = key(
        None,
        "The year that today's conditions stand for, which is the first year of the period of analysis. It is needed "
        "with `economics.scenario`.",
        ge=1900,
        le=2500,
    )
    scenario: str | None = key(
        None,
        "The id of the scenario under which alternatives are valued. If absent, the risk stays as it is today "
        "throughout the period.",
    )


class Budget(Section):
    amount: float | None = key(
        None,
        "The capital that is available for alternatives. If given, `budget_choice` lists the best set of them for "
        "this sum.",
        ge=0,
    )


class Priorities(Section):
    overtopping_aep_low: float = key(
        0.0002,
        "The lowest overtopping AEP that `data_priorities` allows for a levee whose own is not known. The default is "
        "an assumption.",
        ge=1e-6,
        lt=0.5,
    )
    overtopping_aep_high: float = key(
        0.2,
        "The highest overtopping AEP that `data_priorities` allows for a levee whose own is not known. The default is "
        "an assumption.",
        ge=1e-6,
        lt=0.5,
        validate_default=True,
    )
    accredited_aep_high: float = key(
        0.01,
        "The highest overtopping AEP that `data_priorities` allows for a levee that FEMA accredits. The default is "
        "the AEP of the base flood.",
        ge=1e-6,
        lt=0.5,
    )
    provisional_aep_high: float = key(
        0.02,
        "The highest overtopping AEP that `data_priorities` allows for a levee that FEMA accredits provisionally. The "
        "default is an assumption.",
        ge=1e-6,
        lt=0.5,
    )
    height_low_feet: float = key(
        3.0,
        "The least height in feet that `data_priorities` allows for a levee whose own is not known. The default is an "
        "assumption.",
        ge=1,
        le=100,
    )
    height_high_feet: float = key(
        30.0,
        "The greatest height in feet that `data_priorities` allows for a levee whose own is not known. The default is "
        "an assumption.",
        ge=1,
        le=100,
        validate_default=True,
    )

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
        "The address of the National Levee Database's map layers. Only `fetch` reads the keys of `[services]`.",
    )
    nld_api: str = key(
        "https://levees.sec.usace.army.mil/api-local",
        "The address of the National Levee Database's JSON API, which gives names, totals and classes.",
    )
    nsi: str = key(
        "https://nsi.sec.usace.army.mil/nsiapi/structures", "The address of the National Structure Inventory."
    )
    terrain: str = key(
        "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/13/TIFF/current",
        "The address of the folder that holds the 10 m terrain tiles of the USGS's 3D Elevation Program (3DEP).",
    )
    fema: str = key(
        "https://hazards.fema.gov/arcgis/rest/services/public/NFHL/MapServer",
        "The address of FEMA's National Flood Hazard Layer.",
    )
    usgs: str = key(
        "https://api.waterdata.usgs.gov/ogcapi/v1",
        "The address of the USGS's Water Data API, with its version, which gives the gauges.",
    )
    usgs_ratings: str = key("https://api.waterdata.usgs.gov/stac/v0", "The address of the USGS's catalogue of ratings.")
    mirror: str | None = key(
        None, "The address of a mirror, which takes the place of the host in each address that is left at its default."
    )
    retries: int = key(3, "How many more times a request is tried after a temporary fault.", ge=0, le=10)
    first_wait_seconds: float = key(
        1.0, "The wait before the first retry. Each later wait is four times as long as the one before.", ge=0
    )
    longest_wait_seconds: float = key(
        300.0,
        "The longest wait before a retry. A service that asks for a longer wait is left until the next fetch.",
        ge=0,
        le=86_400,
    )
    timeout_seconds: float = key(
        120.0,
        "How long a service may stay silent before the request fails. A whole reply may take ten times as long.",
        gt=0,
        le=3600,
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
    format_version: int = key(
        STUDY_FORMAT,
        "The version of the study format. leveerisk refuses a study of a newer format than it knows.",
        ge=1,
    )
    name: str = key("Levee study", "The title of the study, which the report shows.")
    units: Units = key(
        "us", "The units of the inputs and of the results: `us` is ft, ft3 and cfs, and `si` is m, m3 and m3/s."
    )
    datum: str | None = key(None, "The name of the vertical datum that all levels are on, such as `NAVD88`.")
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
        tables = with_folded_keys(tables)
        return {name: given if isinstance(given, dict) else {"path": given} for name, given in tables.items()}

    @property
    def foot(self) -> float:
        return unit_systems.foot(self.units)

    def options(self, table: str) -> TableOptions:
        """What `[tables]` says about this table; all empty if it says nothing."""
        return self.tables.get(table, TableOptions())
