"""Flows to money and CO₂: bills, cash flow, LCOE, NPV and IRR."""
