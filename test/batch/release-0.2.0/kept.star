# Selected with thonfit: 2 of 5 kept
# rules: {
# rules:   "thonfitRules": 1,
# rules:   "limits": {
# rules:     "fitResolution": {"max":20}
# rules:   },
# rules:   "keepSuspect": false,
# rules:   "keep": [],
# rules:   "reject": [
# rules:     "m/2.mrc"
# rules:   ]
# rules: }
# Written by thonfit. Left out for want of a fit: 1 of 5

# version 30001

data_optics

loop_
_rlnOpticsGroupName #1
_rlnOpticsGroup #2
_rlnMicrographOriginalPixelSize #3
_rlnVoltage #4
_rlnSphericalAberration #5
_rlnAmplitudeContrast #6
_rlnMicrographPixelSize #7
opticsGroup1 1 2.000000 300.000000 2.700000 0.100000 2.000000

# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_rlnOpticsGroup #2
_rlnDefocusU #3
_rlnDefocusV #4
_rlnCtfAstigmatism #5
_rlnDefocusAngle #6
_rlnCtfFigureOfMerit #7
_rlnCtfMaxResolution #8
_rlnCtfIceRingDensity #9
_thonfitStatus #10
_thonfitDefocusSigma #11
_thonfitAstigmatismSigma #12
_thonfitAngleSigma #13
m/1.mrc 1 7191.994000 6812.656000 379.338000 31.874000 0.930000 3.190000 14.220000 ok 5.630000 13.463000 1.180000
m/3.mrc 1 9190.152000 8801.584000 388.568000 30.665000 0.925000 3.174000 11.897000 ok 5.409000 13.846000 1.144000
