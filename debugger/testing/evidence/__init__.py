"""From a probed run to a waveform and expected values."""
