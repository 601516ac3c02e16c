"""The private CAN protocols of drone packs: long messages of fixed layout, each maker with its own framing."""
