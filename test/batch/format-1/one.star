data_optics
loop_
_rlnOpticsGroupName
_rlnOpticsGroup
_rlnMicrographPixelSize
first 1 2

data_micrographs
loop_
_rlnMicrographName
_rlnOpticsGroup
_rlnAccumMotionTotal
m/5.mrc 1 5.5
