import subprocess

from support import ROOT, geobits, json_lines, program

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
SCHEMA = """
from construct import *
ODD = Struct(
    'it\\'s "odd" */ ??/ \\\\ é' / Int64sb, "wide" / Int64ub, "ratio" / Float32b, "on" / Flag,
    "text" / Computed("é\\0?"), "pairs" / PrefixedArray(Byte, Struct("a" / Byte)),
    "block" / Bytes(2100),
)
"""
PRINTER = r"""
#include <stdio.h>
#include "odd.h"
#include "odd.h"
#include "split.h"
int main(void) {
    for (size_t i = 0; i < ODD_VECTOR_COUNT; i++) {
        const geobits_vector *v = &odd_vectors[i];
        printf("%s\t", v->name);
        for (size_t b = 0; b < v->frame_size; b++) printf("%02x", v->frame[b]);
        printf("\t%s", v->error ? v->error : "");
        for (size_t k = 0; k < v->value_count; k++) {
            const geobits_value *value = &v->values[k];
            printf("\t%s=", value->path);
            if (value->type == GEOBITS_NUMBER) printf("%.17g", value->number);
            else if (value->type == GEOBITS_TEXT) fwrite(value->text, 1, value->integer, stdout);
            else if (value->type == GEOBITS_WIDE) printf("0x%s", value->text);
            else if (value->type != GEOBITS_NULL) printf("%lld", (long long)value->integer);
        }
        printf("\n");
    }
    return split_vectors[0].values[1].step == 0.25 ? 0 : 1;
}
"""


def cells(value, path=""):
    if isinstance(value, dict):
        inner = ((f"{path}.{key}".lstrip("."), each) for key, each in value.items())
        return [c for at, each in inner if at not in ("raw", "frame") for c in cells(each, at)]
    if isinstance(value, list):
        items = (cell for i, each in enumerate(value) for cell in cells(each, f"{path}[{i}]"))
        return [f"{path}={len(value)}", *items]
    if isinstance(value, int):
        return [f"{path}={value:#x}" if value >= 2**63 else f"{path}={value:d}"]
    return [f"{path}={value:.17g}" if isinstance(value, float) else f"{path}={value or ''}"]


def test_a_c_program_reads_what_the_json_lines_hold(tmp_path):
    (tmp_path / "s.py").write_text(SCHEMA, encoding="utf-8")
    (tmp_path / "main.c").write_text(PRINTER)
    options = ["vectors", f"{tmp_path}/s.py:ODD", "--count", 3]
    geobits(*options, "-o", tmp_path / "odd.h")
    geobits("vectors", f"{ROOT}/tests/toys.py:SPLIT", "-o", tmp_path / "split.h")
    subprocess.run([program("cc"), "-std=c99", *STRICT, "main.c"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    assert printed.decode().splitlines() == [
        "\t".join([v["name"], v["frame"], v.get("error", ""), *cells(v.get("record", {}))])
        for v in json_lines(geobits(*options).stdout)
    ]
    cpp = [program("c++"), "-fsyntax-only", "-x", "c++", *STRICT, "main.c"]
    subprocess.run(cpp, cwd=tmp_path, check=True)
