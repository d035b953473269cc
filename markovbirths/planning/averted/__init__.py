"""When a program's averted births fall, after Venkatacharya."""
