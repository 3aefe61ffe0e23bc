<?xml version="1.0" encoding="UTF-8"?>
<presence entity="pres:caller@example.org"
    xmlns="urn:ietf:params:xml:ns:pidf"
    xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
    xmlns:con="urn:ietf:params:xml:ns:geopriv:conf"
    xmlns:gml="http://www.opengis.net/gml"
    xmlns:gs="http://www.opengis.net/pidflo/1.0">
  <tuple id="handset">
    <status>
      <gp:geopriv>
        <gp:location-info>
          <gs:Circle srsName="urn:ogc:def:crs:EPSG::4326">
            <gml:pos>-33.9068 18.4180</gml:pos>
            <gs:radius uom="urn:ogc:def:uom:EPSG::9001">400</gs:radius>
          </gs:Circle>
          <con:confidence pdf="normal">90</con:confidence>
        </gp:location-info>
        <gp:usage-rules/>
      </gp:geopriv>
    </status>
  </tuple>
</presence>
