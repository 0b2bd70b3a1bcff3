<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:format="urn:qbo3-formatting" exclude-result-prefixes="format">
  <xsl:output method="xml" indent="yes"/>

  <xsl:template match="/">
    <ImportCollection>
      <xsl:apply-templates select="ServicingExport/Accounts/Account"/>
    </ImportCollection>
  </xsl:template>

  <xsl:template match="Account">
    <LoanItem>
      <!-- The vendor's own key: the next file updates this loan instead of adding another. -->
      <SubscriberID><xsl:value-of select="@ref"/></SubscriberID>
      <Loan><xsl:value-of select="Number"/></Loan>
      <UPBAmount><xsl:value-of select="format:parseNumber(Balance)"/></UPBAmount>
      <OriginationDate><xsl:value-of select="format:parseDate(Opened, 'MM/dd/yyyy')"/></OriginationDate>
      <Property>
        <Address><xsl:value-of select="Collateral/Street"/></Address>
        <City><xsl:value-of select="Collateral/Town"/></City>
        <State><xsl:value-of select="Collateral/State"/></State>
        <PostalCode><xsl:value-of select="Collateral/Zip"/></PostalCode>
      </Property>
      <Borrowers>
        <xsl:for-each select="Party">
          <BorrowerItem>
            <FirstName><xsl:value-of select="@given"/></FirstName>
            <LastName><xsl:value-of select="@family"/></LastName>
          </BorrowerItem>
        </xsl:for-each>
      </Borrowers>
    </LoanItem>
  </xsl:template>
</xsl:stylesheet>
