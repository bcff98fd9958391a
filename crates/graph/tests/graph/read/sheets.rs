//! Spreadsheets, written here part by part so that they can also be written badly.

use std::io::{Cursor, Write};

use keycast_graph::limits::{MAX_ARCHIVE_PARTS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES};
use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{self, ErrorKind, Format, Options};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{CSV, LINKS, reads, reads_with, refused, refused_with};

type Parts = Vec<(String, String)>;

fn zipped(parts: &[(impl AsRef<str>, impl AsRef<str>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let quickly = SimpleFileOptions::default().compression_level(Some(1));
    for (name, content) in parts {
        zip.start_file(name.as_ref(), quickly).unwrap();
        zip.write_all(content.as_ref().as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The rows of a table with commas, each cell written by `cell`.
fn rows(table: &str, row: &str, cell: impl Fn(&str) -> String) -> String {
    let cells = |line: &str| line.split(',').map(&cell).collect::<String>();
    table
        .lines()
        .map(|line| format!("<{row}>{}</{row}>", cells(line)))
        .collect()
}

/// A cell that starts with `'` is text, whatever it looks like, and `;` in it stands for a comma.
fn xlsx_rows(table: &str) -> String {
    rows(table, "row", |cell| match cell.parse::<f64>() {
        Ok(_) => format!("<c><v>{cell}</v></c>"),
        Err(_) => format!(
            r#"<c t="inlineStr"><is><t>{}</t></is></c>"#,
            cell.trim_start_matches('\'').replace(';', ",")
        ),
    })
}

fn xlsx_parts(sheets: &[(&str, String)]) -> Parts {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut parts, mut list, mut targets) = (Parts::new(), String::new(), String::new());
    for (id, (name, rows)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" r:id="r{id}"/>"#);
        targets += &format!(
            r#"<Relationship Id="r{id}" Type="{kind}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root =
        format!(r#"<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>"#);
    for (name, content) in [
        (
            "_rels/.rels",
            format!("<Relationships>{root}</Relationships>"),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{targets}</Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{kind}"><sheets>{list}</sheets></workbook>"#),
        ),
    ] {
        parts.push((name.to_owned(), content));
    }
    parts
}

fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let sheets: Vec<_> = sheets
        .iter()
        .map(|&(name, table)| (name, xlsx_rows(table)))
        .collect();
    zipped(&xlsx_parts(&sheets))
}

fn ods(rows: &str) -> Vec<u8> {
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        (
            "content.xml",
            &format!(
                r#"<office:spreadsheet><table:table table:name="Links">{rows}</table:table></office:spreadsheet>"#
            ),
        ),
    ])
}

fn repeated(rows: usize, columns: usize, cell: &str) -> String {
    format!(
        r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated="{columns}" {cell}/></table:table-row>"#
    )
}

#[test]
fn a_sheet_reads_like_the_same_table_as_text() {
    assert_eq!(
        reads(xlsx(&[("Links", CSV)]), LINKS, &[]).format(),
        Format::Xlsx
    );
    let table = rows(CSV, "table:table-row", |cell| match cell.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value="{cell}"/>"#),
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>"#
        ),
    });
    // LibreOffice fills a sheet up to its edge with empty cells.
    let file = ods(&(table + &repeated(1_048_000, 16_384, "")));
    assert_eq!(reads(file, LINKS, &[]).format(), Format::Ods);
    for table in [
        "Survey\n\n,Site A,Site B,SKR\n,a,b,2.5\n# checked",
        "#,Site A,Site B,SKR\n1,a,b,2.5",
        ",kbit/s,a,b\n,a,,2.5\n,b,2.5,",
    ] {
        reads(xlsx(&[("Links", table)]), "a-b:2.5", &[]);
    }
}

#[test]
fn true_numbers_and_typed_ones_keep_their_own_marks() {
    let table = "from,to,rate\na,b,1.234\nb,c,'2;5";
    reads(xlsx(&[("Links", table)]), "a-b:1.234, b-c:2.5", &[]);
    refused(
        xlsx(&[("Links", &table.replace("2;5", "2;500"))]),
        3,
        r#"sheet "Links", row 3"#,
    );
}

#[test]
fn the_sheet_is_found_or_chosen() {
    let (notes, may, june) = (
        ("Notes", "Author,Ops\nDate,May"),
        ("May", "from,to\na,b"),
        ("June", "from,to\nc,d"),
    );
    reads(xlsx(&[notes, may]), "a-b", &[]);
    let book = xlsx(&[notes, may, june]);
    assert!(
        reads(&book, "a-b", &[Layout]).warnings()[0]
            .to_string()
            .contains("June")
    );
    for sheet in ["june", "3"] {
        reads_with(&Options::new().sheet(sheet), &book, "c-d", &[]);
    }
    refused_with(
        &Options::new().sheet("July"),
        &book,
        None,
        r#""Notes", "May", "June""#,
    );
    refused_with(
        &Options::new().sheet("1"),
        CSV,
        None,
        "only to a spreadsheet",
    );
}

#[test]
fn other_archives_and_damaged_ones_are_refused() {
    refused(zipped(&[("word/document.xml", "<a/>")]), None, "Word");
    refused(zipped(&[("map.csv", CSV)]), None, "unpack");
    let book = xlsx(&[("Links", CSV)]);
    for length in (4..book.len()).step_by(37) {
        refused(&book[..length], None, "damaged");
    }
}

#[test]
fn a_small_file_cannot_ask_for_much_memory() {
    let with = |rows: String, more: &[(&str, String)]| {
        let mut parts = xlsx_parts(&[("Links", rows)]);
        parts.extend(
            more.iter()
                .map(|(name, content)| (name.to_string(), content.clone())),
        );
        zipped(&parts)
    };
    let strings = |entries: String| [("xl/sharedStrings.xml", format!("<sst>{entries}</sst>"))];
    let long = "x".repeat(1 << 20);
    let many: Parts = (0..=MAX_ARCHIVE_PARTS)
        .map(|part| (part.to_string(), String::new()))
        .collect();
    for (case, file) in [
        with(" ".repeat(MAX_UNPACKED_BYTES), &[]),
        with(
            r#"<row><c t="s"><v>0</v></c></row>"#.repeat(100),
            &strings(format!("<si><t>{long}</t></si>")),
        ),
        with(
            String::new(),
            &strings("<si/>".repeat(4 * MAX_SHEET_CELLS + 4)),
        ),
        with(
            String::new(),
            &[(
                "xl/styles.xml",
                format!(r#"<name val="{long}"/>{}"#, "<xf/>".repeat(1000)),
            )],
        ),
        with(
            r#"<row><c r="XFD1048576"><v>1</v></c></row>"#.to_owned(),
            &[],
        ),
        zipped(&many),
        ods(&repeated(1_000_000, 100, r#"office:value="1""#)),
        ods(&repeated(
            1,
            1000,
            &format!(r#"office:string-value="{long}""#),
        )),
    ]
    .iter()
    .enumerate()
    {
        assert_eq!(
            read::bytes(file, None).unwrap_err().kind(),
            ErrorKind::Limit,
            "case {case}"
        );
    }
}
