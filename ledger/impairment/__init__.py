"""The rules of impairment (IFRS 9 5.4 and 5.5), as pure functions of arrays.

A number such as 5.5.3 or B5.5.27 is a paragraph of IFRS 9, and one marked ¶ is of the ASBJ draft.
Most arrays have a row for each instrument. `as_release_1` marks what release 1.0 did differently,
which is kept so that its closes still verify.

    Which stage?                                        staging/stages.py
      Significant increase in credit risk (SICR)        staging/sicr.py, qualitative.py
      The backstops of 30 and 90 days past due          staging/backstops.py
      Credit-impaired, or in default                    staging/credit_impaired.py
      Cure: probation and the forbearance period        staging/probation.py, forbearance.py
      Borrower categories of the ASBJ draft             staging/categories.py
    How much is the loss?                               measurement/measure.py
      12-month and lifetime ECL, as PD × LGD × EAD      measurement/pd_lgd_ead.py
      Exposure at default (EAD)                         measurement/ead.py
      Loss rates and the provision matrix               measurement/rates.py
      Stage 3                                           measurement/impaired.py
      Expected life                                     life.py
      Forward-looking PDs and LGDs                      curves.py, forward.py
    What is the gross carrying amount?                  exposure.py
      The effective interest method, and modifications  amortised_cost.py, eir.py
      Purchased or originated credit-impaired (POCI)    poci.py
      Contractual cash flows                            contract.py, schedules/
"""
