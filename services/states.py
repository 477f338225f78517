"""The states and territories, which the National Levee Database knows by name."""

from leveerisk.contracts.findings import LeveeRiskError, suggest

_LISTED = """
    AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
    DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas,
    KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi,
    MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York,
    NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
    SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
    WV West Virginia, WI Wisconsin, WY Wyoming, AS American Samoa, GU Guam, MP Northern Mariana Islands,
    PR Puerto Rico, VI Virgin Islands"""
NAME_OF_CODE = dict(entry.strip().split(" ", 1) for entry in _LISTED.split(","))


def state_named(text: str) -> str:
    """The name of the state that a postal code or a name stands for."""
    for code, name in NAME_OF_CODE.items():
        if text.strip().lower() in (code.lower(), name.lower()):
            return name
    raise LeveeRiskError(f"'{text}' is no state. Give a postal code, such as IN.{suggest(text, NAME_OF_CODE.values())}")
