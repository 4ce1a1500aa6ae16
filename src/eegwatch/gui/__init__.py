"""The Qt windows. No analysis happens here."""
