"""What must hold across a study's rows and tables.

There is a module of rules for each subject of `contracts.study`, written in the forms of `rule`. `checks` applies
them, after the checks of `keys`. The rules of `levels` come last, once the structures have been placed, and
with them the findings of `effects` on inputs that are unused or assumed.
"""
