"""The fields of DATRAS records that baranov uses, under the names that downloads give them."""

import re

RECORDS = {"HH": "haul", "HL": "length", "CA": "age"}
HAUL_KEY = ["year", "quarter", "country", "vessel", "gear", "station", "haul_number"]
RECORD_FIELD = ("RecordType", "RecordHeader")
# ICES lists these in the header of HH records, and gives no cells for them.
HEADER_ONLY = ("edom", "edmo", "reasonhauldisruption")
NOT_EXCHANGE = "Download the survey from DATRAS as exchange data, and leave the file unedited"

_OF_ALL = {
    "record": RECORD_FIELD,
    "survey": ("Survey",),
    "year": ("Year",),
    "quarter": ("Quarter",),
    "country": ("Country",),
    "vessel": ("Ship", "Platform"),
    "gear": ("Gear",),
    "station": ("StNo", "StationName"),
    "haul_number": ("HaulNo", "HaulNumber"),
}
_OF_HAULS = {
    "month": ("Month",),
    "day": ("Day",),
    "stratum": ("Stratum", "DepthStratum"),
    "rectangle": ("StatRec", "StatisticalRectangle"),
    "latitude": ("ShootLat", "ShootLatitude"),
    "longitude": ("ShootLong", "ShootLongitude"),
    "depth": ("Depth", "BottomDepth"),
    "duration": ("HaulDur", "HaulDuration"),
    "distance": ("Distance",),
    "speed": ("GroundSpeed", "SpeedGround"),
    "validity": ("HaulVal", "HaulValidity"),
    "data_type": ("DataType",),
    "standard_species": ("StdSpecRecCode", "StandardSpeciesCode"),
    "bycatch_species": ("BycSpecRecCode", "BySpecRecCode", "BycatchSpeciesCode"),
}
_OF_FISH = {
    "species": ("ValidAphiaID", "Valid_Aphia", "AphiaID"),
    "species_code": ("SpecCode", "SpeciesCode"),
    "length_code": ("LngtCode", "LengthCode"),
    "length": ("LngtClass", "LngtClas", "LengthClass"),
}
_OF_LENGTHS = {
    "species_validity": ("SpecVal", "SpeciesValidity"),
    "sex": ("Sex", "SpeciesSex"),
    "category": ("CatIdentifier", "SpeciesCategory"),
    "total_number": ("TotalNo", "TotalNumber"),
    "subsampling_factor": ("SubFactor", "SubsamplingFactor"),
    "catch": ("CatCatchWgt", "SpeciesCategoryWeight"),
    "number": ("HLNoAtLngt", "NumberAtLength"),
}
_OF_AGES = {
    "age": ("Age", "AgeRings", "IndividualAge"),
    "number": ("NoAtALK", "CANoAtLngt", "NumberAtLength"),
}
# Each entry is met by any one of its fields.
_NEEDED = {
    "HH": ["validity", "data_type", "duration"],
    "HL": [
        "species_code species",
        "species_validity",
        "length_code",
        "length",
        "number",
        "subsampling_factor",
    ],
    "CA": ["species_code species", "length_code", "length", "age", "number"],
}


def field_key(name: str) -> str:
    """Return the same text for names that differ only in case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name).lower()


def fields_of(record: str, spread: str) -> dict[str, tuple[str, ...]]:
    """Return our name of each field of that record, and the file's names, the preferred first."""
    if record == "HH":
        return _OF_ALL | _OF_HAULS | {"spread": (f"{spread.capitalize()}Spread",)}
    return _OF_ALL | _OF_FISH | (_OF_LENGTHS if record == "HL" else _OF_AGES)


def needed_in(record: str) -> list[list[str]]:
    """Return the fields that the record must have, each with those that may stand in for it."""
    return [names.split() for names in (*HAUL_KEY, *_NEEDED[record])]


def is_header(cells: list[str]) -> bool:
    """Tell a header from a line of a readme, or of a list of fields, that names the record type."""
    keys = set(map(field_key, cells))
    found = {ours for ours, names in _OF_ALL.items() if keys & set(map(field_key, names))}
    return "record" in found and len(found) > 2
