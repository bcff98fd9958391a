//! The hashes against their definitions, and their bounds by counting forgeries in small fields.

mod forgery;
mod mac;
