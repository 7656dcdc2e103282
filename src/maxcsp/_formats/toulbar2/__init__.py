"""What .wcsp and .cfn share: functions given by keyword, and rules spelled for toulbar2."""
