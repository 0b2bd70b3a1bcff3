<?xml version="1.0" encoding="UTF-8"?>
<Directory>
  <Company name="Harbor Lending"/>
  <Company name="Maple &amp; Stone"/>
  <Company name="Northwind Title"/>
</Directory>
