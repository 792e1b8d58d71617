"""Targets for the sounds of American English, as an average man says them."""

from dataclasses import dataclass

Formants = tuple[float, float, float]
OFF_DB = -80.0


@dataclass(frozen=True)
class Phone:
    """F1 to F3 near the start and end of a sound, and its sources in dB re a stressed vowel."""

    duration_ms: float
    start_hz: Formants | None = None  # None takes the shape of the neighbouring sounds.
    end_hz: Formants | None = None  # None is steady.
    voice_db: float = OFF_DB
    murmur_db: float = OFF_DB
    breath_db: float = OFF_DB
    hiss_db: float = OFF_DB
    hiss_hz: tuple[float, float] = (4000, 4000)  # The peak of the hiss, and its bandwidth.


# Men's mean duration, and formants at 20 % and 80 % of it, in Hillenbrand et al. (1995).
VOWELS = {
    "iy": Phone(244, (346, 2312, 3010), (343, 2317, 2947), voice_db=-3),
    "ih": Phone(193, (434, 2032, 2683), (466, 1841, 2662), voice_db=-1),
    "ei": Phone(267, (479, 2089, 2699), (400, 2229, 2742), voice_db=-1),
    "eh": Phone(196, (584, 1817, 2603), (561, 1745, 2645), voice_db=0),
    "ae": Phone(272, (592, 1923, 2597), (632, 1720, 2598), voice_db=0),
    "ah": Phone(261, (754, 1304, 2528), (706, 1461, 2537), voice_db=0),
    "aw": Phone(275, (654, 1020, 2516), (658, 1265, 2492), voice_db=0),
    "oa": Phone(266, (511, 936, 2455), (435, 898, 2448), voice_db=0),
    "oo": Phone(193, (468, 1122, 2440), (483, 1490, 2445), voice_db=-1),
    "uw": Phone(237, (385, 1015, 2346), (368, 1028, 2338), voice_db=-2),
    "uh": Phone(194, (622, 1181, 2548), (574, 1493, 2550), voice_db=0),
    "er": Phone(263, (485, 1371, 1720), (442, 1484, 1752), voice_db=-1),
}

_LIPS = (340, 1000, 2200)
_TEETH = (320, 1450, 2550)
_RIDGE = (300, 1650, 2650)
_PALATE = (300, 2050, 2500)

PHONES = VOWELS | {
    "ai": Phone(290, (720, 1220, 2500), (520, 1800, 2500), voice_db=0),
    "ax": Phone(70, (470, 1450, 2500), voice_db=-6),
    "w": Phone(80, (310, 630, 2250), voice_db=-8),
    "y": Phone(60, (270, 2100, 2950), voice_db=-7),
    "l": Phone(70, (340, 1050, 2800), voice_db=-6),
    "r": Phone(85, (420, 1200, 1600), voice_db=-4),
    "m": Phone(85, _LIPS, voice_db=-26, murmur_db=-9),
    "n": Phone(90, _RIDGE, voice_db=-26, murmur_db=-9),
    "h": Phone(90, breath_db=-20),
    "f": Phone(95, _LIPS, breath_db=-36, hiss_db=-24, hiss_hz=(3000, 7000)),
    "v": Phone(65, _LIPS, voice_db=-20, murmur_db=-19, hiss_db=-29, hiss_hz=(3000, 7000)),
    "th": Phone(90, _TEETH, breath_db=-38, hiss_db=-25, hiss_hz=(4200, 6000)),
    "s": Phone(115, _RIDGE, hiss_db=-11, hiss_hz=(4700, 1100)),
    "z": Phone(85, _RIDGE, voice_db=-24, murmur_db=-14, hiss_db=-17, hiss_hz=(4700, 1100)),
    "sh": Phone(110, _PALATE, hiss_db=-9, hiss_hz=(2800, 900)),
    # A stop is a closure, a burst and, before a stressed vowel, aspiration ("h").
    "closure": Phone(60),
    "voice-bar": Phone(65, _RIDGE, murmur_db=-20),
    "p": Phone(15, _LIPS, hiss_db=-19, hiss_hz=(900, 2500)),
    "t": Phone(35, _RIDGE, breath_db=-26, hiss_db=-12, hiss_hz=(3700, 1600)),
    "d": Phone(20, _RIDGE, voice_db=-22, hiss_db=-20, hiss_hz=(3500, 1800)),
    "k": Phone(25, _PALATE, hiss_db=-17, hiss_hz=(2300, 500)),
}

# A number after a colon scales the duration of the phone.
DIGIT_PHONES = {
    "zero": "z ih:0.55 r:0.8 oa:0.8",
    "one": "w uh:0.9 n:1.4",
    "two": "t h:0.6 y:0.4 uw:1.1",
    "three": "th r:0.8 iy",
    "four": "f oa:0.8 r:1.4",
    "five": "f ai v",
    "six": "s ih:0.6 closure k s:1.1",
    "seven": "s eh:0.6 v:0.8 ax n:1.2",
    "eight": "ei:0.8 closure:1.2 t:1.3",
    "nine": "n:0.8 ai:0.95 n:1.3",
}
