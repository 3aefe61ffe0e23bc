import construct as c

MODE = c.Enum(c.BitsInteger(2), moored=0, adrift=1, aground=2, servicing=3)
VOLTS = c.ExprAdapter(c.BitsInteger(10), c.obj_ / 50, lambda volts, _: round(volts * 50))

BEACON = c.BitStruct(
    "sync" / c.Const(0xB5, c.Octet) * "Starts every frame.",
    "station" / c.BitsInteger(16) * "Serial number of the buoy.",
    "mode" / MODE * "What the buoy is doing.",
    "lamp_on" / c.Flag * "The lamp is lit.",
    "battery_v" / VOLTS * "Battery voltage.",
    c.Padding(7),
    "depths" / c.Rebuild(c.Nibble, c.len_(c.this.water_c)) * "Number of sensors.",
    "water_c" / c.BitsInteger(8, signed=True)[c.this.depths] * "From the surface down.",
)
