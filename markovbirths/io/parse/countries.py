"""The codes that databases give to countries, so that files of two publishers can be paired."""

from markovbirths.io.parse.words import key

# After the name come Eurostat's code and the Human Fertility Database's, then other spellings.
_COUNTRIES = """
    Austria/AT/AUT, Belarus/BY/BLR, Belgium/BE/BEL, Bulgaria/BG/BGR, Canada/CAN, Chile/CHL,
    Croatia/HR/HRV, Cyprus/CY, Czechia/CZ/CZE/Czech Republic, Denmark/DK/DNK, East Germany/DEUTE,
    England and Wales/GBRTENW, Estonia/EE/EST, Finland/FI/FIN, France/FR/FRATNP,
    Germany/DE/DEUTNP, Greece/EL, Hungary/HU/HUN, Iceland/IS/ISL, Ireland/IE/IRL, Israel/ISR,
    Italy/IT/ITA, Japan/JPN, Latvia/LV, Lithuania/LT/LTU, Luxembourg/LU, Malta/MT,
    Netherlands/NL/NLD/The Netherlands, Northern Ireland/GBR_NIR, Norway/NO/NOR, Poland/PL/POL,
    Portugal/PT/PRT, Republic of Korea/KOR, Romania/RO, Russia/RU/RUS/Russian Federation,
    Scotland/GBR_SCO, Serbia/RS, Slovakia/SK/SVK, Slovenia/SI/SVN, Spain/ES/ESP, Sweden/SE/SWE,
    Switzerland/CH/CHE, Taiwan/TWN, Ukraine/UA/UKR, United Kingdom/UK/GBR_NP,
    United States/USA/United States of America, West Germany/DEUTW
"""
NAMES = {
    key(spelling): entry.split("/")[0].strip()
    for entry in _COUNTRIES.split(",")
    for spelling in entry.split("/")
}


def country_name(text: str) -> str:
    """A country's name from its code or any spelling of it; else `text` itself."""
    return NAMES.get(key(text), text)


def is_same_country(first: str, second: str) -> bool:
    return key(country_name(first)) == key(country_name(second))
