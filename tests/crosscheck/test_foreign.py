"""Outputs that other tools wrote. Right words pass in any form, wrong ones fail, and anything else is no verdict."""

import io

import numpy as np
import pytest

import codesign
from codesign.crosscheck.dumps import DumpError
from codesign.crosscheck.foreign.choice import read_output
from codesign.crosscheck.foreign.probes import Wanted
from codesign.errors import InputError
from tests.designs import small

WORDS = [0x10, 0xFFFE, 0x1234, 0, 0x8001, 0x99]
PROBES = "top/llrs_TDATA[15:0],top/llrs_TVALID,top/llrs_TREADY"
MIF = "-- a\nDEPTH = 8; WIDTH = 16; % b; %\nADDRESS_RADIX = HEX;\nDATA_RADIX = {};\nCONTENT\nBEGIN\n{}\nEND;\n"
COE = "; a comment; with more\nmemory_initialization_radix = {};\nmemory_initialization_vector =\n{};\n"


def lines(pattern, words):
    return "".join(pattern.format(word, index) + "\n" for index, word in enumerate(words))


def signed(words):
    return [word - 2 * (word & 0x8000) for word in words]


def octets(words, order="little"):
    return b"".join(word.to_bytes(2, order) for word in words)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def questa(settings, body):
    return f"// memory data file\n// instance=/tb/mem\n// format={settings} version=1.0 wordsperline=2\n{body}"


def ila(probes, radixes, *samples):
    head = [f"Sample in Buffer,Sample in Window,TRIGGER,{probes}"]
    head += [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radixes}"] if radixes else []
    return "\n".join([*head, *(f"{index},{index},0,{sample}" for index, sample in enumerate(samples)), ""])


def stalling(words):
    samples = [f"{word:04x},{flags}" for word in words for flags in ("1,0", "1,1", "0,1")]
    return ila(PROBES, "HEX,HEX,HEX", "XXXX,0,1", *samples)


def slots(*streams):
    probes = (
        f"ila/net_slot_{n}_axis_{pin}" for n in range(len(streams)) for pin in ("tdata[15:0]", "tvalid", "tready")
    )
    samples = (",".join(f"{word:x},1,1" for word in words) for words in zip(*streams, strict=True))
    return ila(",".join(probes), ",".join(["HEX"] * 3 * len(streams)), *samples)


def vcd(words, clock="ap_clk"):
    """Registers change at the very time of the edge. A word waits for one clock, and valid is high during reset."""
    pins = "$var wire 16 d llrs_TDATA [15:0] $end $var wire 1 v llrs_TVALID $end $var wire 1 r llrs_TREADY $end"
    text = f"$timescale 1ns $end\n$scope module tb $end $var wire 1 c {clock} $end $var wire 1 n ap_rst_n $end {pins}\n"
    text += (
        f"$scope module dut $end $var wire 1 n ap_rst_n $end {pins} $upscope $end $upscope $end $enddefinitions $end"
    )
    text += "\n#0\n0c\n0n\n1v\n1r\nbx d\n"
    changes = ["", *(each for word in words for each in (f"1n\n0r\nb{word:b} d", "1r")), "0v", ""]
    return text + "".join(f"#{10 * n + 5}\n{each}\n1c\n#{10 * n + 10}\n0c\n" for n, each in enumerate(changes))


FORMS = {
    "$writememh": lambda w: "// 0x00000000\n@0\n" + lines("{:04X}", w),
    "$writememb": lambda w: lines("{:016b}", w),
    "%0b": lambda w: lines("{:b}", w),
    "%d": lambda w: lines("{:5}", w),
    "signed": lambda w: lines("{}", signed(w)),
    "octal": lambda w: lines("{:06o}", w),
    "UTF-16": lambda w: lines("{:04x}\r", w).encode("utf-16"),
    "a list": lambda w: str(w),
    "C": lambda w: "{" + ", ".join(map(hex, w)) + "}; # words",
    "Verilog": lambda w: lines("16'h{:x},", w),
    "bytes in hex": lambda w: lines("{:02x}", octets(w)),
    "two words a line": lambda w: lines("{:08x}", np.array(w, "<u2").view("<u4")),
    "a debugger": lambda w: "".join(f"{0x100000 + 2 * n:x}:   {word:04X}\n" for n, word in enumerate(w)),
    "Questa": lambda w: questa("mti addressradix=d dataradix=h", lines("{1:3}: {0:04x}", w)),
    "Questa, decimal": lambda w: questa("mti addressradix=h dataradix=d", lines("{1:x}: {0}", signed(w))),
    "Questa, downwards": lambda w: questa(
        "mti addressradix=d dataradix=s", "".join(f"{n}: {w[n]:016b} {w[n - 1]:016b}\n" for n in (5, 3, 1))
    ),
    "Questa, for $readmemb": lambda w: questa("bin addressradix=h dataradix=b", lines("@{1:x} {0:016b}", w)),
    "raw": octets,
    "bytes": lambda w: npy(np.frombuffer(octets(w), np.uint8)),
    "32-bit buffer": lambda w: npy(np.frombuffer(octets(w), np.int32)),
    "a word an entry": lambda w: npy(np.array(signed(w), ">i8")),
    "doubles": lambda w: npy(np.array(w, float)),
    ".coe": lambda w: COE.format(16, lines("{:x},", w)),
    ".coe, decimal": lambda w: COE.format(10, lines("{}", signed(w))) + "; done",
    ".mif": lambda w: MIF.format("HEX", "".join(reversed(lines("{1} : {0:x}; -- a\n", w).splitlines(True)))),
    ".mif, a range": lambda w: MIF.format("UNS", "[0..5] : 7;\n0 : " + " ".join(map(str, w)) + ";"),
    "ILA": stalling,
    "ILA, semicolons": lambda w: stalling(w).replace(",", ";").replace("\n", ";\r\n"),
    "ILA, reordered": lambda w: "\n".join(",".join(line.split(",")[::-1]) for line in stalling(w).split("\n")),
    "ILA, signed": lambda w: ila(PROBES, "SIGNED,BINARY,UNSIGNED", *(f"{word},1,1" for word in signed(w))),
    "ILA, no radixes": lambda w: ila(PROBES, "", *(f"{word:04x},1,1" for word in w)),
    "ILA, split": lambda w: ila(
        "m_tvalid,m_tready,m_tdata[7:0],m_tdata_1[31:8]",
        "HEX,HEX,OCTAL,HEX",
        *(f"1,1,{x & 255:o},{x >> 8:x}" for x in w),
    ),
    "ILA, an input too": lambda w: ila(
        f"noise_TDATA[15:0],noise_TVALID,noise_TREADY,{PROBES}", ",".join(["HEX"] * 6), *(f"7,1,1,{x:x},1,1" for x in w)
    ),
    "ILA, two slots": lambda w: slots(range(6), w),
    "VCD": vcd,
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="out.txt", probe=None):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_output(tmp_path / name, Wanted("llrs", 16, "sor_detector", ["noise"], probe), WORDS)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_words_that_it_holds_right_or_wrong(read, form):
    for words in (WORDS, [*WORDS[:-1], 0x98], [0x11, *WORDS[1:]]):
        assert read(FORMS[form](words)).words == words


@pytest.mark.parametrize("form", ["$writememh", "$writememb", "%d", "Questa", "raw", "bytes", ".coe", "ILA", "VCD"])
def test_a_lost_word_and_a_further_one_fail(read, form):
    for words, length in ((WORDS[1:], "short"), ([*WORDS, 0], "long"), ([*WORDS, 5, 5], "long")):
        with pytest.raises(DumpError, match=f"too {length}"):
            read(FORMS[form](words))


@pytest.mark.parametrize("form", ["$writememh", "$writememb", "%d", "raw", "ILA", "VCD"])
def test_a_port_that_is_stuck_is_understood(read, form):
    assert read(FORMS[form]([0] * 6)).words == [0] * 6


def test_only_a_memory_may_have_unused_words(read):
    for content in (FORMS["$writememh"](WORDS) + "xxxx\n" * 3, FORMS["bytes"]([*WORDS, 0, 0, 0])):
        words, notes, _ = read(content)
        assert (words, "The last 3 words" in notes[-1]) == (WORDS, True)
    for form in ("ILA", "VCD"):
        with pytest.raises(DumpError, match="too long"):
            read(FORMS[form]([*WORDS, 0, 0, 0]))


def test_a_stream_is_chosen_by_its_words_only_if_no_other_could_be_meant(read):
    wrong = [*WORDS[:-1], 0]
    assert "only ila/net_slot_1_axis resembles" in read(slots(range(6), WORDS)).notes[0]
    for streams in ((WORDS, wrong), (range(6), range(1, 7))):
        with pytest.raises(InputError, match=r"slot_0_axis, ila/net_slot_1_axis could be the output; .* --probe"):
            read(slots(*streams))
    assert [read(slots(WORDS, wrong), probe=probe).words for probe in ("0", "slot_1")] == [WORDS, wrong]
    with pytest.raises(InputError, match=r"none of the streams .* with --probe 2"):
        read(slots(WORDS, wrong), probe="2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("{:04x}", WORDS).replace("1234", "12x4"), "word 3 has unknown"),
        (lines("{:04x}", WORDS).replace("1234", "0x34"), "word 3 has unknown"),
        (lines("{:04x}", WORDS).replace("0099", "10099"), "word 6, 0x10099, is wider"),
        (lines("{:04x}", WORDS)[:-3], "truncated"),
        (octets(WORDS)[:-1], "11 bytes are not a whole number"),
        (stalling(WORDS).replace("1234", "12X4"), "word 3 has unknown"),
        (stalling(WORDS)[:-3], "line 21: .*truncated"),
        (vcd(WORDS).replace("b0 d", "bz d"), "word 4 has unknown"),
        (ila(PROBES, "HEX,HEX,HEX", "1,1,0"), "holds no words"),
        (COE.format(16, "1,2")[:-2], "truncated"),
        (MIF.format("HEX", "0:1;")[:-5], "truncated"),
    ],
)
def test_what_fails_the_check(read, content, message):
    with pytest.raises(DumpError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Simulation finished\n", "'Simulation' is not a number"),
        (lines("{}.5", WORDS), "not a list of numbers"),
        (lines("{1} {0}", WORDS), "no reading of it has the output's 6 words"),
        (lines("{}", [word >> 4 * n & 15 for word in WORDS for n in range(4)]), "no reading of it"),
        ("@0 1\n@5 2\n", "a gap or an overlap"),
        (octets(WORDS, "big"), "in reverse order"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(99)), "no reading of it"),
        (npy(np.array(WORDS) / 7), "not exact words"),
        (vcd(WORDS, clock="tick"), "has no clock"),
        (vcd(WORDS)[:90], "not a whole VCD file"),
        (ila(PROBES, "", "1234,1,1"), "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX"),
        (ila(PROBES, "ASCII,HEX,HEX", "ab,1,1"), "export it as HEX"),
        (ila("llrs_TDATA[15:0],llrs_TVALID", "HEX,HEX", "1,1"), "llrs_TREADY"),
        (ila(PROBES.replace("15:0", "16:1"), "HEX,HEX,HEX", "1,1,1"), "bit 0"),
        (ila(PROBES.replace("15:0", "7:0"), "HEX,HEX,HEX", "1,1,1"), "16-bit output"),
        (ila(PROBES, "HEX,HEX,HEX", "1.00E+05,1,1"), "line 3: .* spreadsheet"),
        (ila(f"GAP,{PROBES}", "UNSIGNED,HEX,HEX,HEX", "1,0,0,0"), "line 3: the capture has a gap"),
        (COE.format(16, "1;\n2"), "line 5: there is more"),
        ("memory_initialization_vector=10;", "memory_initialization_radix=16;"),
        (MIF.format("HEX", "0:1; 2:1;"), "address 1"),
        (MIF.format("HEX", "7:1 1;"), "line 7: .*outside DEPTH"),
    ],
)
def test_what_is_not_understood(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(("top", "file"), [("detector", "llrs"), ("decoder", "decoder_bits"), ("receiver", "bits")])
def test_verify_finds_the_top_and_one_wrong_word(project, tmp_path, top, file):
    digits = (project / f"vectors/{file}.hex").read_text().split()
    words, port = [int(word, 16) for word in digits], file.removeprefix("decoder_")
    probes = f"{port}_TDATA[{4 * len(digits[0]) - 1}:0],{port}_TVALID,{port}_TREADY"
    for wrong in (0, 1):
        words[5] ^= wrong
        for text in (ila(probes, "HEX,HEX,HEX", *(f"{word:x},1,1" for word in words)), lines("{}", words)):
            (tmp_path / "dump").write_text(text)
            result = codesign.verify(project, outputs=tmp_path / "dump")
            assert (result.passed, result.mismatches, list(result.tops)) == (not wrong, wrong, [top])


def test_a_file_that_is_not_understood_leaves_the_verdict_alone(cli, project, tmp_path):
    (dump := tmp_path / "dump.txt").write_text((project / "vectors/llrs.hex").read_text())
    assert cli("verify", project, "--outputs", dump).exit_code == 0
    dump.write_text("time=10 llr=-3\n")
    assert [cli("verify", project, "--outputs", dump, *top).exit_code for top in ([], ["--top=detector"])] == [2, 2]
    assert codesign.write_report(small(), tmp_path / "report").verdict("Verification").headline == "Bit-exact"


def test_the_warnings_of_the_waveform_library_stay_out_of_the_standard_output(read, capfd):
    read(vcd(WORDS) + "#3\n0c\n")  # time runs backwards
    printed = capfd.readouterr()
    assert (printed.out, "time decreased" in printed.err) == ("", True)
