"""An inverter's log of load, PV, battery and grid."""
