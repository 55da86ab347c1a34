"""Makes the demo's recording and its captions."""

import io
import math
import wave

_RATE = 8000
#: Each blast, and each caption, lasts this many seconds.
_SECONDS = 3


def foghorn() -> bytes:
    """Return two low blasts as a WAV file."""

    def sample(number: int) -> int:
        time = number / _RATE
        loudness = math.sin(math.pi * (time % _SECONDS) / _SECONDS) ** 2
        tone = sum(math.sin(math.tau * 110 * overtone * time) / overtone for overtone in (1, 2, 3))
        return 128 + round(40 * loudness * tone)

    out = io.BytesIO()
    with wave.open(out, "wb") as recording:
        recording.setparams((1, 1, _RATE, 0, "NONE", ""))
        recording.writeframes(bytes(map(sample, range(2 * _SECONDS * _RATE))))
    return out.getvalue()


def captions(cues: list[str]) -> bytes:
    """Return a WebVTT file that shows one cue for each blast."""
    timed = (
        f"00:{number * _SECONDS:02}.000 --> 00:{(number + 1) * _SECONDS:02}.000\n{cue}\n"
        for number, cue in enumerate(cues)
    )
    return "\n".join(["WEBVTT\n", *timed]).encode()
