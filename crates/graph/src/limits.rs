//! The largest inputs this crate accepts. Anything larger is an error that names the limit.

/// Nodes in a network.
pub const MAX_NODES: usize = 1_000_000;

/// Links in a network, parallel ones counted.
pub const MAX_LINKS: usize = 5_000_000;

/// Bytes in a node's id or label.
pub const MAX_NAME_BYTES: usize = 1024;

/// The smallest capacity of a link. The bounds keep sums and ratios of loads finite.
pub const MIN_CAPACITY: f64 = 1e-30;

/// The largest capacity of a link, or of parallel links together.
pub const MAX_CAPACITY: f64 = 1e30;

/// Bytes in a map file.
pub const MAX_FILE_BYTES: usize = 128 << 20;

/// Bytes in one line of an edge list.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// Levels of nested lists, elements or subgraphs in a map file.
pub const MAX_NESTING: usize = 64;

/// Columns in an edge list, and members of one JSON object that describes a map, node or link.
pub const MAX_COLUMNS: usize = 1024;

/// Bytes in a spreadsheet once it is unpacked, and again in the text of the cells that are read.
pub const MAX_UNPACKED_BYTES: usize = 64 << 20;

/// Files inside a spreadsheet's archive.
pub const MAX_ARCHIVE_PARTS: usize = 10_000;

/// Distinct texts in an xlsx workbook, and cells in the ranges that an ods workbook's sheets use.
pub const MAX_SHEET_CELLS: usize = 1_000_000;

/// Sheets that are searched for the links, if none is named.
pub const MAX_SHEETS: usize = 100;
