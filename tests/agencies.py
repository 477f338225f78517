"""Invented files in the agencies' shapes. The levee and its river run north, along the west side of its area."""

import json

import numpy as np
import pandas as pd
import pyproj
import rasterio
from scipy import stats

FOOT = 0.3048
LENGTH, WIDTH = 6000.0, 2000.0
FLAT = pyproj.Transformer.from_crs(
    "+proj=tmerc +lon_0=-90 +lat_0=38 +units=ft +ellps=WGS84", "EPSG:4326", always_xy=True
)


def ground(north):
    return 500 - north / 1000


def base_flood(north):
    return 509 - north / 1000


def crest(north):
    """With a low spot 2 ft deep, half way along."""
    return 512 - north / 1000 - 2 * (np.abs(north - 3000) < 150)


class Download:
    """Each system lies 40 miles east of the one before, which no gauge or cross-section spans."""

    APART = 0.75  # degrees

    def __init__(self, folder):
        self.folder, self.ids, self.features = folder, {}, {}
        folder.mkdir(parents=True, exist_ok=True)

    def place(self, east, north, *z):
        longitude, latitude = FLAT.transform(east, north)
        return [longitude + self.APART * (len(self.ids) - 1), latitude, *map(float, z)]

    def add(self, file, kind, coordinates, **properties):
        feature = {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        self.features.setdefault(file, []).append(feature)
        (self.folder / file).write_text(json.dumps({"type": "FeatureCollection", "features": self.features[file]}))
        return self

    def nld(self, file, id_name, kind, coordinates, **properties):
        own = {id_name: str(9901000000 + sum(map(len, self.features.values()))), "SYSTEM_ID": self.id}
        return self.add(file, kind, coordinates, **own, **properties)

    def system(self, name, **properties):
        self.id = self.ids[name] = str(9905000000 + len(self.ids))
        ring = [self.place(*corner) for corner in ((0, 0), (WIDTH, 0), (WIDTH, LENGTH), (0, LENGTH), (0, 0))]
        said = {"SYSTEM_NAME": name, "PEOPLE": 500, "PROPERTY_VALUE": 5e7} | properties
        return self.nld("areas.geojson", "LEVEED_ID", "Polygon", [ring], **said)

    def line(self, z=crest, north=(0, LENGTH), layer="embankments", **properties):
        points = [self.place(0, y, *([z(y)] if z else [])) for y in np.linspace(*north, 61)]
        id_name = {"embankments": "EMBANKMENT_ID", "floodwalls": "FLOODWALL_ID", "routes": "ROUTE_ID"}[layer]
        segment = {} if layer == "routes" else {"SEGMENT_ID": self.id.replace("9905", "9904")}
        return self.nld(f"{layer}.geojson", id_name, "LineString", points, **segment, **properties)

    def stations(self, z=crest, step=500):
        for y in np.arange(0, LENGTH + 1, step):
            self.nld("stations.geojson", "LEVEE_STATION_ID", "Point", self.place(20, y), STATION_ELEVATION=float(z(y)))
        return self

    def fema(self, level=base_flood, river="Alder River", east=(-900, 50), **properties):
        for y in np.arange(-1000, LENGTH + 1001, 1000.0):
            said = {"WTR_NM": river, "WSEL_REG": level(y), "STREAM_STN": 9000 - y, "V_DATUM": "NAVD88"} | properties
            self.add("fema.geojson", "LineString", [self.place(x, y) for x in east], DFIRM_ID=self.id, **said)
        return self

    def gauge(self, number, name="ALDER RIVER AT BIRCH, MO", north=3000, **properties):
        """Forty years of lognormal peaks, and a rating on which stage rises 10 ft for each tenfold flow."""
        said = {"monitoring_location_number": number, "monitoring_location_name": name} | properties
        self.add("sites.json", "Point", self.place(-300, north), **said)
        flows = 10 ** (4 + 0.2 * stats.norm.ppf((np.arange(40) + 0.5) / 40))
        peaks = [f"USGS\t{number}\t{1980 + n * 7 % 40}-04-01\t{flow:.0f}" for n, flow in enumerate(flows)]
        (self.folder / f"peaks{number}.rdb").write_text("\n".join(["agency_cd\tsite_no\tpeak_dt\tpeak_va", *peaks]))
        points = [f"{10 * np.log10(flow) - 20:.4f}\t{flow:.1f}" for flow in np.geomspace(300, 3e5, 61)]
        head = f'# //STATION AGENCY="USGS " NUMBER="{number}"\n# //RATING EXPANSION="linear"\nINDEP\tDEP\n16N\t16N'
        (self.folder / f"rating{number}.rdb").write_text("\n".join([head, *points]))
        return self

    def terrain(self, scale=FOOT, unit=None, name=None, lift=0.0):
        """The embankment is in it, and the river's bed is lower than the land."""
        east, north = np.meshgrid(np.arange(-585, WIDTH + 600, 30), np.arange(LENGTH + 585, -600, -30))
        level = np.maximum(ground(north) - 8 * (east < 0), crest(north) - 1 - np.abs(east) / 3) + lift
        crs = f"+proj=tmerc +lon_0={self.place(0, 0)[0]} +lat_0=38 +units=m +ellps=WGS84"
        place = rasterio.Affine(30 * FOOT, 0, -600 * FOOT, 0, -30 * FOOT, (LENGTH + 600) * FOOT)
        path = self.folder / f"{name or self.id}.tif"
        with rasterio.open(path, "w", "GTiff", *level.shape[::-1], 1, crs, place, "float32") as file:
            file.write(level * scale, 1)
            file.units = (unit,) if unit else file.units
        return self

    def houses(self):
        north = np.linspace(500, 5500, 6)
        x, y = np.array([self.place(400, one) for one in north]).T
        built = {"occtype": "RES1-1SNB", "ground_elv": ground(north), "val_struct": 2e5, "pop2amu65": 3, "pop2pmu65": 1}
        rows = pd.DataFrame({"fd_id": [f"{self.id}{n}" for n in range(6)], "x": x, "y": y} | built)
        rows.to_csv(self.folder / f"nsi{self.id}.csv", index=False)
        return self
