//! GEXF and TGF, and the formats that are refused by name.

use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{ErrorKind, Format, Options};

use super::{GEXF, LINKS, links, reads, reads_with, refused, refused_with};

#[test]
fn gexf_has_directions_and_times() {
    let directed = GEXF.replace("undirected", "directed");
    reads(&directed, &LINKS.replace('-', ">"), &[]);
    refused(
        directed.replace(r#"id="7""#, r#"type="mutual""#),
        7,
        "undirected",
    );
    reads(GEXF.replace(r#"id="7""#, r#"end="2019""#), LINKS, &[Status]);
    refused(
        GEXF.replace(r#"target="3""#, r#"target="4""#),
        7,
        "not the id",
    );
    let map = Options::new()
        .named_bytes("map.xml", GEXF.as_bytes())
        .unwrap();
    assert_eq!((links(&map).as_str(), map.format()), (LINKS, Format::Gexf));
}

#[test]
fn tgf_is_told_from_an_edge_list_with_an_empty_comment() {
    reads(
        "1 Bad Ems\n2 Bonn\n#\n1 2 3 kbit/s\n",
        "Bad Ems>Bonn:3",
        &[Capacity],
    );
    reads("1 2\n#\n2 3", "1-2, 2-3", &[]);
    let tgf = Options::new().format(Format::Tgf);
    reads_with(&tgf, "a\nb\n#\nb a leased", "b>a", &[]);
    refused_with(&tgf, "a\nb\n#\na c", 4, "not the id");
    refused_with(&tgf, "a b\nb c", None, "not TGF");
}

#[test]
fn other_formats_are_refused_by_name() {
    let cases: [(&str, &[u8], &str); 14] = [
        (
            "m.txt",
            b"?SNDlib native format; type: network\nNODES (\n a\n)",
            "SNDlib",
        ),
        (
            "m.txt",
            b"% a remark\n*Vertices 2\n1 \"a\"\n*Edges\n1 2",
            "Pajek",
        ),
        (
            "m.txt",
            b"%%MatrixMarket matrix coordinate\n2 2 1\n1 2 1",
            "Matrix Market",
        ),
        ("m.txt", b"c a remark\np edge 2 1\ne 1 2", "DIMACS"),
        ("m.txt", b"links:\n  - [a, b]\n  - [b, c]", "YAML"),
        ("m.txt", b"flowchart LR\n a[Bonn] --> b", "Mermaid"),
        (
            "m.json",
            b"{\"from\":1,\"to\":2}\n{\"from\":2,\"to\":3}",
            "JSON Lines",
        ),
        (
            "m.json",
            br#"{"type": "FeatureCollection", "features": []}"#,
            "GeoJSON",
        ),
        ("m.xml", b"<?xml version=\"1.0\"?><kml/>", "KML"),
        ("m.csv", b"<!DOCTYPE html><html>", "HTML"),
        ("m.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        ("m.csv", b"\x1f\x8b\x08", "compressed"),
        ("m.sif", b"a pp b", "SIF"),
        (
            "m.bin",
            &[1, 2, 3, 0x90, 4, 5, 6, 7, 8, 1, 2, 0xff],
            "not text",
        ),
    ];
    for (name, bytes, format) in cases {
        let error = Options::new().named_bytes(name, bytes).unwrap_err();
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{message}");
        assert!(
            message.contains(format) && !message.contains("quote") && !message.contains("encoding"),
            "{message}"
        );
    }
    // An extension alone condemns nothing.
    assert!(Options::new().named_bytes("m.net", b"a b").is_ok());
}
