//! Well-known formats that are not read. Each is refused by its name, with a way to convert it.

use std::path::Path;

use super::meaning::words::listed;
use super::report::{ErrorKind, ReadError};
use Sign::{Line, Magic, Part, Root, Shape};

/// What gives a format away. None of these fits a map that can be read.
enum Sign {
    /// The file's first bytes.
    Magic(&'static [u8]),
    /// The start of one of the first lines that are no comments, in lower case.
    Line(&'static str),
    /// The name of the top XML element, in lower case.
    Root(&'static str),
    /// The end of the name of a file in a zip archive.
    Part(&'static str),
    /// A test of those first lines.
    Shape(fn(&[&str]) -> bool),
}

const UNPACK: &str = "unpack it first";
const SAVE: &str = "open it in a spreadsheet program, and save it as xlsx, ods or CSV";
const GEPHI: &str = "open it in Gephi, and export it as GraphML or GEXF";
const CYTOSCAPE: &str = "open it in Cytoscape, and export the network as GraphML or Cytoscape JSON";
const NETWORKX: &str = "load it with NetworkX, and save it with write_graphml";
const PANDAS: &str = "load its table of links with pandas, and save it with to_csv";
const GIS: &str = "export the links as CSV with ogr2ogr or QGIS, with a column for each end's name";
const LIST: &str = "list its links in a CSV file with the header source,target";

/// Each format's name, extensions, signs and way out.
#[rustfmt::skip]
const FORMATS: &[(&str, &str, &[Sign], &str)] = &[
    ("a compressed file", "gz bz2 xz zst", &[Magic(b"\x1f\x8b"), Magic(b"BZh91AY"), Magic(b"\xfd7zXZ"), Magic(b"\x28\xb5\x2f\xfd")], UNPACK),
    ("an archive", "7z rar tar", &[Magic(b"7z\xbc\xaf"), Magic(b"Rar!\x1a")], UNPACK),
    ("an old Excel spreadsheet (xls), or an Office file with a password", "", &[Magic(b"\xd0\xcf\x11\xe0")], SAVE),
    ("a binary Excel spreadsheet (xlsb)", "xlsb", &[Part("workbook.bin")], SAVE),
    ("an Excel 2003 XML spreadsheet", "", &[Root("workbook")], SAVE),
    ("a flat OpenDocument file", "fods", &[Root("document")], SAVE),
    ("an Apple Numbers spreadsheet", "numbers", &[Part(".iwa")], "export it from Numbers as Excel or CSV"),
    ("a Word document", "docx", &[Part("word/document.xml")], LIST),
    ("an RTF document", "rtf", &[Magic(b"{\\rtf")], LIST),
    ("a PowerPoint presentation", "pptx", &[Part("ppt/presentation.xml")], LIST),
    ("a Visio drawing", "vsdx", &[Part("visio/document.xml"), Root("visiodocument")], LIST),
    ("a PDF document", "pdf", &[Magic(b"%PDF-")], LIST),
    ("a picture (PNG, JPEG or GIF)", "png jpg jpeg gif", &[Magic(b"\x89PNG"), Magic(b"\xff\xd8\xff"), Magic(b"GIF89a"), Magic(b"GIF87a")], LIST),
    ("an SVG picture", "svg", &[Root("svg")], LIST),
    ("a draw.io diagram", "drawio", &[Root("mxfile"), Root("mxgraphmodel")], LIST),
    ("an HTML page, not GraphML", "html htm", &[Root("html"), Root("table")], "if it came from a download, fetch the raw file; else paste its table into a spreadsheet"),
    ("an SQLite database", "sqlite", &[Magic(b"SQLite format 3\0")], "export its table of links with sqlite3 -csv -header"),
    ("a Parquet or Arrow table", "parquet feather", &[Magic(b"PAR1\x15"), Magic(b"ARROW1\0")], PANDAS),
    ("an HDF5 file", "h5 hdf5", &[Magic(b"\x89HDF")], PANDAS),
    ("a NumPy array", "npy npz", &[Magic(b"\x93NUMPY"), Part(".npy")], "save the matrix with numpy.savetxt"),
    ("a MATLAB file", "mat", &[Magic(b"MATLAB 5.0"), Magic(b"MATLAB 7.3")], "save the matrix as CSV with writematrix"),
    ("a Python pickle", "pkl pickle gpickle", &[Magic(b"\x80\x02"), Magic(b"\x80\x03"), Magic(b"\x80\x04"), Magic(b"\x80\x05")], NETWORKX),
    ("a shapefile", "shp", &[Magic(b"\0\0\x27\x0a"), Part(".shp")], GIS),
    ("KML", "kml kmz", &[Root("kml"), Part(".kml")], GIS),
    ("an OpenStreetMap file", "osm", &[Root("osm")], GIS),
    ("GeoJSON", "geojson", &[], GIS),
    ("a Gephi project", "gephi", &[Part("Project_xml")], GEPHI),
    ("a Cytoscape session", "cys", &[Part(".xgmml")], CYTOSCAPE),
    ("XGMML", "xgmml", &[Root("graph")], CYTOSCAPE),
    ("Cytoscape's SIF", "sif", &[], CYTOSCAPE),
    ("GXL", "gxl", &[Root("gxl")], "convert it to DOT with Graphviz's gxl2gv"),
    ("SNDlib's native format", "", &[Line("?sndlib native")], "copy the two names in each line of its LINKS to a CSV file, or fetch the network as GML or JSON from TopoHub"),
    ("SNDlib's XML, or the like", "", &[Root("network")], "copy each link's source and target to a CSV file, or fetch the network as GML or JSON from TopoHub"),
    ("a Pajek network", "net paj", &[Line("*vertices "), Line("*network ")], "load it with NetworkX's read_pajek, and save it with write_graphml"),
    ("a Matrix Market file", "mtx", &[Magic(b"%%MatrixMarket")], "load it with scipy.io.mmread and NetworkX's from_scipy_sparse_array, and save it with write_graphml"),
    ("a DIMACS graph", "col dimacs gr", &[Shape(is_dimacs)], "keep the two nodes of each line that starts with e or a, and save those as an edge list"),
    ("a METIS graph", "metis", &[], LIST),
    ("a LEDA graph", "leda gw", &[Line("leda.graph")], NETWORKX),
    ("graph6 or sparse6", "g6 s6", &[Magic(b">>graph6<<"), Magic(b">>sparse6<<")], NETWORKX),
    ("a UCINET DL file", "dl", &[Line("dl n="), Line("dl n ="), Line("format = fullmatrix"), Line("format = edgelist1")], GEPHI),
    ("a GUESS GDF file", "gdf", &[Line("nodedef>")], GEPHI),
    ("a Netdraw VNA file", "vna", &[Line("*node data")], GEPHI),
    ("a Tulip graph", "tlp", &[Line("(tlp ")], GEPHI),
    ("a BRITE topology", "brite", &[Line("topology: ( ")], LIST),
    ("an OMNeT++ NED file", "ned", &[Line("submodules:")], LIST),
    ("a Mermaid diagram", "mmd mermaid", &[Shape(is_mermaid)], "keep only its links, with bare names, as `a -- b` or `a -> b`"),
    ("a PlantUML diagram", "puml", &[Line("@startuml")], "keep only its links, with bare names, as `a -- b` or `a -> b`"),
    ("LaTeX", "tex", &[Line("\\documentclass"), Line("\\begin{")], LIST),
    ("RDF", "ttl rdf", &[Line("@prefix "), Root("rdf")], LIST),
    ("YAML", "yaml yml", &[Magic(b"%YAML"), Shape(is_yaml)], "convert it to JSON, for example with yq -o json"),
    ("JSON Lines", "jsonl ndjson", &[Shape(is_json_lines)], "make one list of it with jq -s"),
];

fn is_dimacs(lines: &[&str]) -> bool {
    lines.iter().any(
        |line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["p", kind, _, _] => listed("edge edges col sp max min", kind),
            _ => false,
        },
    )
}

fn is_mermaid(lines: &[&str]) -> bool {
    let first = lines
        .first()
        .map_or("", |line| line.trim().trim_end_matches(';'));
    let opens = first.split_once(' ').is_some_and(|(kind, way)| {
        listed("graph flowchart", kind) && listed("td tb bt lr rl", way)
    });
    // `graph LR` may also be a DOT graph's name, with the brace on the next line.
    opens
        && !lines
            .get(1)
            .is_some_and(|line| line.trim_start().starts_with('{'))
}

/// A key alone on its line above a list or another key, or a list item that starts with a key.
fn is_yaml(lines: &[&str]) -> bool {
    let is_key = |word: &str| {
        word.strip_suffix(':')
            .is_some_and(|key| key.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)))
    };
    let starts_with_key = |line: &str| line.split_whitespace().next().is_some_and(is_key);
    let nests = |pair: &[&str]| {
        let inner = pair[1].trim_start();
        is_key(pair[0].trim_end())
            && (inner.starts_with("- ") || (inner != pair[1] && starts_with_key(inner)))
    };
    let is_keyed = lines
        .first()
        .is_some_and(|line| starts_with_key(line) || *line == "---");
    (is_keyed && lines.windows(2).any(nests))
        || lines
            .iter()
            .take(2)
            .any(|line| line.strip_prefix("- ").is_some_and(starts_with_key))
}

fn is_json_lines(lines: &[&str]) -> bool {
    lines.len() > 1
        && lines
            .iter()
            .all(|line| line.starts_with("{\"") && line.trim_end().ends_with('}'))
}

/// The refusal of a format, by its name.
pub(super) fn refusal(name: &str, advice: &str) -> ReadError {
    ReadError::new(
        ErrorKind::Unsupported,
        format!("this is {name}, which is not read; {advice}"),
    )
}

fn check(shows: impl Fn(&Sign) -> bool) -> Result<(), ReadError> {
    let known = FORMATS
        .iter()
        .find(|(_, _, signs, _)| signs.iter().any(&shows));
    known.map_or(Ok(()), |(name, _, _, advice)| Err(refusal(name, advice)))
}

pub(super) fn check_bytes(bytes: &[u8]) -> Result<(), ReadError> {
    check(|sign| matches!(sign, Magic(start) if bytes.starts_with(start)))
}

pub(super) fn check_parts(names: &[String]) -> Result<(), ReadError> {
    check(|sign| matches!(sign, Part(end) if names.iter().any(|name| name.ends_with(end))))
}

/// Checks a text, of which `root` is the top element if it is XML.
pub(super) fn check_text(text: &str, root: Option<&str>) -> Result<(), ReadError> {
    if let Some(root) = root {
        return check(|sign| matches!(sign, Root(name) if *name == root));
    }
    let start = text[..text.floor_char_boundary(1 << 14)].to_lowercase();
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with("c ");
    let lines = start
        .lines()
        .filter(|line| !line.trim().is_empty() && !is_comment(line));
    let lines: Vec<_> = lines.take(8).collect();
    check(|sign| match sign {
        Line(start) => lines
            .iter()
            .any(|line| line.trim_start().starts_with(start)),
        Shape(test) => test(&lines),
        _ => false,
    })
}

/// The refusal that an extension stands for. Extensions lie, so it only explains another failure.
pub(super) fn by_extension(path: &Path) -> Option<ReadError> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    let (name, _, _, advice) = FORMATS
        .iter()
        .find(|(_, list, ..)| listed(list, &extension))?;
    Some(refusal(name, advice))
}

/// What a JSON object without a list of links is, going by the names of its members.
pub(super) fn by_member(name: &str) -> Option<ReadError> {
    match name {
        "features" | "geometry" => Some(refusal("GeoJSON", GIS)),
        "arcs" => Some(refusal("TopoJSON", GIS)),
        "adjacency" => Some(refusal(
            "NetworkX's adjacency JSON",
            "save it with node_link_data instead",
        )),
        _ => None,
    }
}
