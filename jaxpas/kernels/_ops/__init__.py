"""Operations on either form of crowd. Every formula is written once, on these."""
