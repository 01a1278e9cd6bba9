<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-imagedisk">
    <comment>ImageDisk floppy disk image</comment>
    <generic-icon name="media-floppy"/>
    <magic priority="50"><match type="string" offset="0" value="IMD "/></magic>
    <glob pattern="*.imd"/>
  </mime-type>
  <mime-type type="application/x-supercard-pro">
    <comment>SuperCard Pro flux capture</comment>
    <generic-icon name="media-floppy"/>
    <magic priority="50">
      <match type="string" offset="0" value="SCP">
        <match type="string" offset="688:1024" value="TRK"/>
      </match>
    </magic>
    <glob pattern="*.scp"/>
  </mime-type>
  <!-- The name that shared-mime-info gives to version 1. -->
  <mime-type type="application/x-hfe-floppy-image">
    <comment>HFE floppy disk image</comment>
    <generic-icon name="media-floppy"/>
    <magic priority="50">
      <match type="string" offset="0" value="HXCPICFE"/>
      <match type="string" offset="0" value="HXCHFEV3"/>
    </magic>
    <glob pattern="*.hfe"/>
  </mime-type>
</mime-info>
