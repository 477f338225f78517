"""The event-tree stage: each system's risk.

`method` chooses how a system is assessed. The `*model` modules turn its rows into the engine's records, and `assessed`
calls the engine. `loss_curves` and the `*results` modules write what comes out.
"""
