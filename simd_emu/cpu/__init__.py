"""RV32IM: the instruction table, the decoder and the engines."""
