"""The canonical columns: their units, possible values, and names in English, Spanish and Catalan.

A pattern is matched against a name in lower case, without accents, punctuation, unit or filler words.
"""

from typing import NamedTuple


class Quantity(NamedTuple):
    dimension: str | None  # None for text
    unit: str
    low: float
    high: float
    names: str
    names_with_unit: str = ""  # too short to mean anything unless a fitting unit follows


MEAN = "(mean|avg|ave|average|m|med|media|medio|mitjana|mitja|mit|prom|promedio|wvc|swvt|smp|inst)"
MIN = "(n|min|minimum|minima|minimo|low)(med|media)?"
MAX = "(x|max|maximum|maxima|maximo|high)(med|media)?"
TOTAL = "(tot|total|sum|acum|acumulada|acumulado)"
TEMPERATURE = "((air|ambient|out|outside|outdoor)?(t|ta|temp|temperature|temperatura)(air|aire|ambiente|out)?)"
HUMIDITY = "(rh|hr|(out|outside|outdoor)?(rel|relative)?(hum|humidity|humedad|humitat)(rel|relativa)?(aire|out)?)"
WIND = f"(ws|vv|wndsp|wspd|wind(speed|spd|vel|velocity)?|((vel|velocidad|velocitat){MEAN}?)?(viento|vent))"
RADIATION = (
    "(rs|rg|srad|sr|slr|swin|swdown|sdn|rsds|ghi|solar|(global|incoming)?(solar|sol|shortwave)?"
    "(rad|radiation|radiacion|radiacio|irradiance|irradiancia|irradiacio|irradiacion)(solar)?(global)?)"
)
REFERENCE_ET = (
    "(eto|et0|etos|etref|refet|etpmon|(eto|et0)(pm|fao|fao56)|(asce|fao|fao56|pm)(eto|et0)|referenceet"
    "|referenceevapotranspiration|evapotranspiracion?referencia)"
)


def _either_side(name: str, statistic: str) -> str:
    return f"{statistic}{name}|{name}{statistic}"


def _mean(name: str) -> str:
    return f"{MEAN}?{name}{MEAN}?"


def _text(names: str) -> Quantity:
    return Quantity(None, "", 0, 0, names)


def _air(names: str) -> Quantity:
    return Quantity("temperature", "°C", -90, 60, names)


def _surface(names: str) -> Quantity:
    return Quantity("temperature", "K", 170, 375, names)


def _humidity(names: str) -> Quantity:
    return Quantity("humidity", "%", 0, 105, names)


def _reflectance(role: str) -> Quantity:
    return Quantity("ratio", "fraction", -0.2, 1.6, f"(sr|rho)?{role}(reflectance)?")


STATION = "(station|stn|site|estacion|estacio)"
CODE = "(id|code|codigo|codi|cod|no|number)"
QUANTITIES: dict[str, Quantity] = {
    "station": _text(f"{CODE}?{STATION}{CODE}?|indicativo|codigo|codi|id"),
    "name": _text(f"{STATION}?(name|nombre|nom){STATION}?"),
    "lat": Quantity("angle", "degrees", -90, 90, f"{STATION}?(lat|latitude|latitud)"),
    "lon": Quantity("angle", "degrees", -180, 180, f"{STATION}?(lon|long|lng|longitude|longitud)"),
    "x": Quantity("length", "m", -4e7, 4e7, "(utm|coord|coordenada)?(x|easting)(utm|coord)?|utme"),
    "y": Quantity("length", "m", -4e7, 4e7, "(utm|coord|coordenada)?(y|northing)(utm|coord)?|utmn"),
    "elevation": Quantity(
        "length", "m", -450, 9000, f"{STATION}?(elev|elevation|elevacion|alt|altitude|altitud|cota)", "z|altura"
    ),
    "air_temperature": _air(f"{_mean(TEMPERATURE)}(aire)?"),
    "tmin": _air(f"({_either_side(TEMPERATURE, MIN)})(aire)?"),
    "tmax": _air(f"({_either_side(TEMPERATURE, MAX)})(aire)?"),
    "dew_point": _air(_mean(f"(td|tdew|{TEMPERATURE}?(dewpoint|dewpt|(punto)?rocio|(punt)?rosada){TEMPERATURE}?)")),
    "relative_humidity": _humidity(_mean(HUMIDITY)),
    "rh_min": _humidity(_either_side(HUMIDITY, MIN)),
    "rh_max": _humidity(_either_side(HUMIDITY, MAX)),
    "vapour_pressure": Quantity(
        "pressure", "kPa", 0, 8, _mean("(ea|vp|(actual)?vap(ou?r)?pres(s|sure)?|(presion|pressio)vapor)"), "e"
    ),
    "vpd": Quantity("pressure", "kPa", 0, 15, _mean("(vpd|dpv|vapou?rpressuredeficit)")),
    "pressure": Quantity(
        "pressure",
        "kPa",
        30,
        110,
        _mean("(pa|patm|bp|(air|atm|atmospheric|barom|barometric|surface)?pres(s|sure|ion|sio)?(atmosferica)?)"),
        "p",
    ),
    "wind_speed": Quantity("speed", "m/s", 0, 75, f"{_mean(WIND)}|u2|u10|uz|windrun{TOTAL}?|recorrido(viento)?", "u"),
    "rs": Quantity("flux", "W/m2", -30, 1600, f"{_mean(RADIATION)}|{_either_side(RADIATION, TOTAL)}"),
    "rs_daily_mean": Quantity("flux", "W/m2", 0, 520, f"{RADIATION}(24|24h|daily|diaria)(mean)?|daily{RADIATION}"),
    "sunshine": Quantity("duration", "h", 0, 24, "sunshine(hours|duration)?|sunhours|(horas|hores)sol", "insolacion?"),
    "rain": Quantity(
        "depth",
        "mm",
        0,
        2000,
        f"{TOTAL}?(rain|rainfall|pp|ppt|prcp|prec|precip|precipitation|precipitacion?|lluvia|pluja){TOTAL}?",
        "p|pr",
    ),
    "eto": Quantity("depth", "mm/d", -2, 25, f"{REFERENCE_ET}{TOTAL}?"),
    "eto_hourly": Quantity("depth", "mm/h", -0.5, 2.5, f"{REFERENCE_ET}hourly"),
    "et": Quantity("depth", "mm/d", -5, 25, "et|eta|actualet"),
    "rn": Quantity("flux", "W/m2", -300, 1200, _mean("(rn|rnet|netrad|netradiation|radiacion?neta)")),
    "g": Quantity("flux", "W/m2", -400, 600, "g|soilheatflux"),
    "h": Quantity("flux", "W/m2", -500, 1000, "h|sensibleheat(flux)?"),
    "le": Quantity("flux", "W/m2", -500, 1400, "le|latentheat(flux)?"),
    "water_vapour": Quantity("column", "g/cm2", 0, 8, "watervapou?r|precipitablewater|pwv|tcwv"),
    **{role: _reflectance(role) for role in ("blue", "green", "red", "nir", "swir1", "swir2")},
    "ndvi": Quantity("ratio", "fraction", -1, 1, "ndvi"),
    "albedo": Quantity("ratio", "fraction", 0, 1, "albedo"),
    "emissivity": Quantity("ratio", "fraction", 0.5, 1, "emissivity|emisividad|emissivitat"),
    "lst": _surface("lst|(land)?surfacetemp(erature)?|temperaturasuperfici(e|al)"),
    "lst_cold": _surface("lstcold|coldlst"),
    "lst_hot": _surface("lsthot|hotlst"),
}

TIME_PARTS = {
    "time": "time|(date|fecha|data)(time|hora)|timestamp(start|end)?|(acquisition|overpass|obs)(time|date)|hhmm",
    "date": "date|fecha|data|(date|fecha|data)(lectura|observacion?)",
    "year": "year|yr|yyyy|ano|anio|anyo|any",
    "month": "month|mon|mo|mes",
    "day": "day|dd|dia",
    "day_of_year": "doy|dayyear|jul|julian(day)?|jday|diajulia(no)?|diaano",
    "hour": "hour|hh|hora|hourminute|horamin",
    "minute": "minute|minuto|minut",
}

POSITION = ("lat", "lon", "x", "y", "elevation")
