<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="ServiceRequestID"/>
  <xsl:param name="Product" select="'Full'"/>
  <xsl:param name="PostbackUrl"/>
  <xsl:param name="PostbackToken"/>

  <xsl:template match="/">
    <Order Reference="{$ServiceRequestID}" Product="{$Product}">
      <xsl:for-each select="//LoanItem">
        <LoanNumber>{Loan}</LoanNumber>
        <Property Street="{Address}" City="{City}" State="{State}" Zip="{PostalCode}"/>
      </xsl:for-each>
      <Postback Url="{$PostbackUrl}" Token="{$PostbackToken}"/>
    </Order>
  </xsl:template>
</xsl:stylesheet>
