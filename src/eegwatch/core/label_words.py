"""The words by which a channel's label or declared type says that it is not EEG."""

import re

# Each pattern has to match one whole word; digits, punctuation and a change to upper case end a word.
_WORDS = {
    "ecg": r"[lr]?(ecg|ekg)[a-z]{0,3}",
    "eog": r"[a-z]{0,2}eog[a-z]{0,5}|loc|roc|[hv]eo[lru]?|eyes?|gaze|pupil|blink|canthus",
    "emg": r"[a-z]?emg[a-z]{0,5}|chin|(sub)?mental|[lr]?legs?|tib|tibialis|masseter|deltoid",
    "trigger": (
        r"status|d?trig|triggers?|trg|sti|stim|stimulus|(hardware)?markers?|mark|mk|events?|sync|ttl|photic|"
        r"annotations?"
    ),
    "other": (
        # Motion.
        r"acc[xyz]?|accel[a-z]*|gyro[a-z]*|gyr[xyz]?|mag[xyz]?|magnetometer|imu|mot|motion|quat|quaternion|"
        r"orientation|pitch|roll|yaw|dir|position|pos|activity|"
        # The body's other signals.
        r"ppg|pleth|spo|sao|osat|hr|heart|resp[a-z]*|flow|airflow|nasal|cannula|thor|thorax|chest|abd|abdo|abdomen|"
        r"snore|temp|temperature|gsr|eda|erg|ibi|etco|meg|"
        # Spare inputs and the room.
        r"aux|auxiliary|misc|analog|digital|dig|dc|light|sound|audio|vns|unused|other|"
        # The device's housekeeping.
        r"batt|battery[a-z]*|(sample|packet|package|frame)?(count|counter|index)|sample|package|packet|seq|sequence|"
        r"time|timestamps?|imp|impedances?|resistance|quality|(raw)?cq|eq|hsi|interpolated?|off|offset|loff|"
        r"valid|validation|validity|saturation|rssi|checksum|flags?|"
        # What its software works out.
        r"bursts|suppr|delta|theta|alpha|beta|gamma|pow|power|attention|meditation|aeeg"
    ),
}
_PATTERNS = {kind: re.compile(words) for kind, words in _WORDS.items()}


def words_of(text: str) -> list[str]:
    """In lower case. ``RawCq`` gives ``rawcq``, and also ``raw`` and ``cq``."""
    parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall("[a-z]+", (text if parted == text else f"{text} {parted}").casefold())


def kind_by_word(text: str) -> str | None:
    """One of ecg, eog, emg, trigger and other; None if no word speaks against EEG."""
    words = words_of(text)
    return next((kind for kind, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, words))), None)
