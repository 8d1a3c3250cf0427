"""A scan test run on the capture frame, without a defect and with one."""
