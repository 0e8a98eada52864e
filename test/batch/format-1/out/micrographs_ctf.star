# Written by thonfit. Left out for want of a fit: 3 of 10

# version 30001

data_optics

loop_
_rlnOpticsGroupName #1
_rlnOpticsGroup #2
_rlnMicrographPixelSize #3
_rlnMicrographOriginalPixelSize #4
_rlnVoltage #5
_rlnSphericalAberration #6
_rlnAmplitudeContrast #7
first 1 2 2.000000 300.000000 2.700000 0.100000
first_2 2 2 2.000000 300.000000 2.700000 0.100000
opticsGroup3 3 2.000000 2.000000 300.000000 2.700000 0.100000

# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_rlnOpticsGroup #2
_rlnAccumMotionTotal #3
_rlnDefocusU #4
_rlnDefocusV #5
_rlnCtfAstigmatism #6
_rlnDefocusAngle #7
_rlnCtfFigureOfMerit #8
_rlnCtfMaxResolution #9
_thonfitStatus #10
_thonfitDefocusSigma #11
_thonfitAstigmatismSigma #12
_thonfitAngleSigma #13
m/4.mrc 1 4.5 10192.595000 9812.509000 380.086000 31.044000 0.575000 4.010000 ok 7.396000 14.496000 1.086000
m/3.mrc 1 3.5 9183.666000 8807.197000 376.469000 30.899000 0.783000 4.096000 ok 30.247000 18.014000 1.369000
m/2.mrc 1 2.5 8185.372000 7813.121000 372.251000 30.763000 0.693000 4.010000 ok 6.633000 14.232000 1.080000
m/1.mrc 1 1.5 7192.913000 6815.400000 377.513000 32.183000 0.908000 4.010000 ok 7.224000 15.281000 1.137000
m/5.mrc 2 5.5 11186.172000 10794.836000 391.336000 31.142000 0.567000 4.010000 ok 7.733000 22.076000 1.596000
1@stack.mrc 3 "" 12180.288000 11791.242000 389.046000 31.927000 0.886000 4.010000 ok 7.468000 21.309000 1.540000
2@stack.mrc 3 "" 13217.591000 12770.613000 446.978000 30.606000 0.962000 4.010000 ok 8.307000 23.442000 1.499000
