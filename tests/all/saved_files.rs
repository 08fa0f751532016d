//! Files as people save them give the clean file's result, or say where they are wrong.

use std::io::Write;

use exprpack::formats::Importer;
use exprpack::{ErrorKind, Pool};

use crate::common::{fixture, kind};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn variants_of_a_clean_file_read_the_same() {
    for name in ["pendulum.txt", "enzyme.net"] {
        let clean = std::fs::read_to_string(fixture(&format!("samples/{name}"))).unwrap();
        let pool = Pool::new();
        let read = |bytes: &[u8]| {
            Importer::new(&pool).read_from(bytes, name).map(|imported| imported.named)
        };
        let (marked, (front, back)) = (format!("\u{feff}{clean}"), clean.as_bytes().split_at(100));
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace('\n', " \t\n\n").into(),
            clean.replace(' ', "\t").into(),
            clean.replace(' ', "\u{a0}").into(),
            clean.replace('-', "−").replace('*', "×").into(),
            clean.trim_end().into(),
            gzip(clean.as_bytes()),
            [gzip(front), gzip(back)].concat(),
            zstd::encode_all(&*utf16(&marked, u16::to_le_bytes), 1).unwrap(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(
                read(variant).unwrap(),
                read(clean.as_bytes()).unwrap(),
                "{name}, variant {index}"
            );
        }
        let compressed = gzip(clean.as_bytes());
        assert!(
            read(&compressed[..compressed.len() - 4])
                .unwrap_err()
                .to_string()
                .contains("decompress")
        );
    }
}

#[test]
fn bytes_that_are_not_text_are_refused_with_their_place() {
    let pool = Pool::new();
    let read = |bytes: &[u8]| Importer::new(&pool).read_from(bytes, "f.txt").unwrap_err();
    assert!(
        read(b"a = 1\nb = caf\xe9")
            .to_string()
            .starts_with("line 2, column 8: byte 0xe9 is not valid UTF-8")
    );
    assert!(
        read(b"\xff\xfea\0\n\0b\0\x00\xd8")
            .to_string()
            .starts_with("line 2, column 2: the file is not valid UTF-16")
    );
    for foreign in [&b""[..], b"# only a comment\n", b"PK\x03\x04....", b"\x80\x04\x95"] {
        assert_eq!(kind(&read(foreign)), "wrong-format");
    }
}

#[test]
fn input_past_the_limit_is_refused() {
    let pool = Pool::new();
    let importer = Importer::new(&pool).max_bytes(1 << 20);
    let spaces = vec![b' '; 16 << 20];
    let results = [
        importer.read_from(std::io::repeat(b' '), "endless"),
        importer.read_from(&*gzip(&spaces), "bomb.gz"),
        importer.read_from(&*zstd::encode_all(&*spaces, 1).unwrap(), "bomb.zst"),
        importer.read_from(&*zstd::bulk::compress(&spaces, 1).unwrap(), "stated.zst"),
    ];
    for result in results {
        assert!(matches!(result.unwrap_err().kind(), ErrorKind::Limit { limit: 0x10_0000, .. }));
    }
}
