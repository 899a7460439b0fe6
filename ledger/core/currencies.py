"""How many decimals each currency has. No library decides this, since their tables change."""

# The minor units of ISO 4217, as published on 2026-01-01.
_CURRENT = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    2: """AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BOV BRL BSD BTN BWP BYN BZD
        CAD CDF CHE CHF CHW CNY COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL
        GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR
        LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD
        PAB PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC
        SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR
        ZMW ZWG""",
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
# That list gives none for withdrawn codes, metals, units of account or offshore yuan. These are
# the decimals that books have always held them in.
_OTHERS = {
    0: "ADP BYR ESP ITL LUF MGF MRO SLL STD TMM TRL ZMK ZWD",
    2: """AFA ALK ANG AOK AON AOR ARA ARL ARM ARP ATS AZM BAD BAN BEC BEF BEL BGL BGM BGN BGO BOL
        BOP BRB BRC BRE BRN BRR BRZ BUK BYB CLE CNH CNX CSD CSK CUC CYP DDM DEM ECS ECV EEK ESA ESB
        FIM FRF GEK GHC GNS GQE GRD GWE GWP HRD HRK IEP ILP ILR ISJ KRH KRO LTL LTT LUC LUL LVL LVR
        MAF MCF MDC MKN MLF MTL MTP MVP MXP MZE MZM NIC NLG PEI PES PLZ PTE RHD ROL RUR SDD SDP SIT
        SKK SRG SUR TJR TPE UAK UGS USS UYP VEB VEF VNN XAG XAU XBA XBB XBC XBD XDR XEU XFO XFU XPD
        XPT XRE XSU XTS XUA XXX YDD YUD YUM YUN YUR ZAL ZRN ZRZ ZWL ZWR""",
}

DECIMALS = {
    code: decimals
    for table in (_CURRENT, _OTHERS)
    for decimals, codes in table.items()
    for code in codes.split()
}
"""A book stores the figure when it first uses a currency, so a change here leaves it alone.

Format 1 did not store the figure. A currency whose figure changes must therefore join `IN_DOUBT`.
"""

_NONE_IN_SOME_BABEL = "AFN ALL COP HUF IDR IQD IRR KPW LAK LBP MGA MMK RSD SOS SYP YER"
IN_DOUBT = {code: (0, DECIMALS[code]) for code in _NONE_IN_SOME_BABEL.split()}
"""The decimals that release 1.0 may have used, where some version of Babel differs from ISO."""
