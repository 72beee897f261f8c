//! Files as people save them give the same results, on the same lines, as clean ones.

use crate::support::Folder;

pub fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(unit).collect()
    };
    vec![
        ("clean", text.into()),
        ("UTF-8 mark", format!("\u{feff}{text}").into()),
        ("UTF-16 LE", utf16(u16::to_le_bytes)),
        ("UTF-16 BE", utf16(u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("#! line", format!("#!/usr/bin/env madc {text}").into()),
    ]
}

#[test]
fn mad_in_every_form() {
    let text = "! café\nlocal s = [[\na\nb]] -- é\nprint(#s, #'x\\\ny', #'é' > 0)\nerror 'stop' ! end\n";
    let folder = Folder::with(&[("outer.mad", "@include 'mes données/un fichier.mad'")]);
    for (form, bytes) in variants(text) {
        folder.write("mes données/un fichier.mad", bytes);
        for program in ["mes données/un fichier.mad", "outer.mad"] {
            let output = folder.run(&["run", program]).fails(&["mes données/un fichier.mad:7: stop"]);
            assert_eq!(output.stdout, "3\t3\ttrue\n", "{form}");
        }
    }
}

#[test]
fn strings_keep_their_bytes_and_doubtful_files_are_refused() {
    let folder = Folder::new();
    for (bytes, outcome) in [
        (&b"error(('\xe9'):byte())"[..], "233"),
        (b"x =\xa01", "no-break space"),
        (b"print(\x93a\x94)", "typographic double quote"),
        (b"x\0=\x001\0", "UTF-16 without a byte-order mark"),
        (b"\xff\xfex\0=", "not valid UTF-16"),
    ] {
        folder.write("t.lua", bytes);
        folder.madc("t.lua").fails(&[outcome]);
    }
}
