<?xml version="1.0" encoding="UTF-8"?>
<fix major="4" minor="4">
 <header>
  <field name="MsgSeqNum" required="Y"/>
  <field name="Gateway" required="N"/>
 </header>
 <messages>
  <message name="NewOrderSingle" msgtype="D" msgcat="app">
   <component name="Order" required="Y"/>
   <field name="HandlInst" required="Y"/>
   <field name="OrdType" required="Y"/>
   <field name="Price" required="N"/>
   <field name="Algo" required="N"/>
  </message>
  <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
   <field name="OrigClOrdID" required="Y"/>
   <component name="Order" required="Y"/>
   <field name="OrdType" required="Y"/>
   <field name="Price" required="N"/>
   <field name="Algo" required="N"/>
  </message>
  <message name="ExecutionReport" msgtype="8" msgcat="app">
   <component name="Order" required="N"/>
  </message>
  <message name="Snapshot" msgtype="W" msgcat="app">
   <field name="Ticker" required="Y"/>
  </message>
  <message name="BusinessMessageReject" msgtype="j" msgcat="app">
   <field name="Text" required="N"/>
  </message>
  <message name="Basket" msgtype="U1" msgcat="app">
   <component name="Parties" required="N"/>
   <field name="Yield" required="N"/>
   <field name="Flags" required="N"/>
   <field name="EncodedTextLen" required="N"/>
   <field name="EncodedText" required="N"/>
   <field name="BlobLen" required="N"/>
   <field name="Blob" required="N"/>
   <field name="Password" required="N"/>
  </message>
 </messages>
 <components>
  <component name="Order">
   <field name="ClientOrderID" required="Y"/>
   <field name="Ticker" required="Y"/>
   <field name="Side" required="Y"/>
   <field name="OrderQty" required="Y"/>
   <field name="TransactTime" required="Y"/>
  </component>
  <component name="Parties">
   <group name="NoPartyIDs" required="Y">
    <field name="PartyID" required="N"/>
    <group name="NoPartySubIDs" required="N">
     <field name="PartySubID" required="N"/>
    </group>
   </group>
  </component>
 </components>
 <fields>
  <field number="11" name="ClientOrderID" type="STRING"/>
  <field number="21" name="HandlInst" type="CHAR"/>
  <field number="34" name="MsgSeqNum" type="SEQNUM"/>
  <field number="38" name="OrderQty" type="QTY"/>
  <field number="40" name="OrdType" type="CHAR">
   <value enum="1" description="MARKET"/>
   <value enum="2" description="LIMIT"/>
  </field>
  <field number="41" name="OrigClOrdID" type="STRING"/>
  <field number="44" name="Price" type="PRICE"/>
  <field number="54" name="Side" type="CHAR">
   <value enum="1" description="BUY"/>
   <value enum="F" description="LEND"/>
  </field>
  <field number="55" name="Ticker" type="STRING"/>
  <field number="58" name="Text" type="STRING"/>
  <field number="60" name="TransactTime" type="UTCTIMESTAMP"/>
  <field number="236" name="Yield" type="PERCENTAGE"/>
  <field number="354" name="EncodedTextLen" type="LENGTH"/>
  <field number="355" name="EncodedText" type="DATA"/>
  <field number="448" name="PartyID" type="STRING"/>
  <field number="453" name="NoPartyIDs" type="NUMINGROUP"/>
  <field number="523" name="PartySubID" type="STRING"/>
  <field number="554" name="Password" type="STRING"/>
  <field number="802" name="NoPartySubIDs" type="NUMINGROUP"/>
  <field number="9000" name="Gateway" type="STRING"/>
  <field number="9001" name="Algo" type="INT">
   <value enum="1" description="VWAP"/>
   <value enum="2" description="10% of volume"/>
  </field>
  <field number="9002" name="Flags" type="MULTIPLEVALUESTRING">
   <value enum="A" description="ALL_OR_NONE"/>
   <value enum="H" description="Réservé"/>
  </field>
  <field number="9003" name="BlobLen" type="LENGTH"/>
  <field number="9004" name="Blob" type="DATA"/>
 </fields>
</fix>
