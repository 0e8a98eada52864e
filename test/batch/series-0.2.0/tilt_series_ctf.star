# Written by thonfit

# version 50001

data_global

loop_
_rlnTomoName #1
_rlnTomoTiltSeriesStarFile #2
_rlnVoltage #3
_rlnSphericalAberration #4
_rlnAmplitudeContrast #5
_rlnMicrographOriginalPixelSize #6
_rlnTomoTiltSeriesPixelSize #7
_rlnTomoHand #8
bare thonfit-out/tilt_series/bare.star 200.000000 2.000000 0.100000 3.000000 3.000000 -1.000000
files thonfit-out/tilt_series/files.star 200.000000 2.000000 0.100000 3.000000 3.000000 1.000000
negated thonfit-out/tilt_series/negated.star 200.000000 2.000000 0.100000 3.000000 3.000000 -1.000000
numbered thonfit-out/tilt_series/numbered.star 200.000000 2.000000 0.100000 3.000000 3.000000 -1.000000
plain thonfit-out/tilt_series/plain.star 200.000000 2.000000 0.100000 3.000000 3.000000 1.000000
