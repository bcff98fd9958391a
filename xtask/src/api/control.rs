//! Shows that the guard fails on each kind of break, and on no harmless change.
//!
//! It runs before every check, because a toolchain that changed rustdoc's JSON could blind the guard.

use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::facts::{self, Facts};
use super::names::Names;
use super::{RUSTDOC_JSON, workspace};
use crate::finish;

/// A module's code, a part of it, and what replaces that part.
type Change = (&'static str, &'static str, &'static str);

const MOVABLE: &str = "mod a { pub struct S; } pub use self::a::S; pub fn f(_: S) {}";
const TRAIT: &str = "pub trait T { fn f(&self); fn g(&self) {} }";
const BOUNDED: &str = "pub struct S<T>(T); impl<T> S<T> { pub fn f() {} pub fn g() {} }";

const BREAKS: &[Change] = &[
    ("pub fn f() {}", "pub ", ""),
    ("pub fn f(_: u8) {}", "u8", "u16"),
    ("pub fn f(_: std::io::Error) {}", "io", "fmt"),
    ("pub const fn f() {}", "const ", ""),
    ("pub use std::io::Error;", "io", "fmt"),
    (MOVABLE, "pub use", "use"),
    ("pub enum E { A }", "A", "A, B"),
    ("pub enum E { A, B }", "A, B", "B, A"),
    ("pub enum E { A }", "pub", "#[non_exhaustive] pub"),
    ("#[non_exhaustive] pub enum E { A }", "A", "A { x: u8 }"),
    (
        "#[non_exhaustive] pub enum E { A { x: u8 } }",
        "u8",
        "u8, y: u8",
    ),
    ("pub struct S { pub x: u8 }", "u8", "u8, pub y: u8"),
    ("pub struct S { pub x: u8 }", "u8", "u8, y: u8"),
    (
        "pub struct S(pub u8);",
        "pub struct",
        "#[non_exhaustive] pub struct",
    ),
    ("pub struct S(u8);", "u8", "std::rc::Rc<u8>"),
    ("#[derive(Clone)] pub struct S;", "Clone", "Debug"),
    (BOUNDED, "pub fn g", "} impl<T: Copy> S<T> { pub fn g"),
    (TRAIT, "fn g", "fn h(&self); fn g"),
    (TRAIT, "(&self) {}", "(&self);"),
    (TRAIT, "fn g", "fn h<X>(&self) {} fn g"),
    (TRAIT, "trait T", "trait T: Send"),
];

const HARMLESS: &[Change] = &[
    ("pub fn f() {}", "{}", "{} pub fn g() {}"),
    ("pub fn f(x: u8) {}", "x", "y"),
    ("pub fn f() {}", "fn", "const fn"),
    (
        MOVABLE,
        "a { pub struct S; } pub use self::a",
        "b { pub struct S; } pub use self::b",
    ),
    (
        "pub mod a { pub struct S; } pub fn f(_: a::S) {}",
        "pub fn",
        "pub use self::a::S; pub fn",
    ),
    ("#[non_exhaustive] pub enum E { A }", "A", "A, B"),
    (
        "#[non_exhaustive] pub struct S { pub x: u8 }",
        "u8",
        "u8, pub y: u8",
    ),
    ("pub struct S(u8);", "(u8);", " { x: u8, y: u8 }"),
    ("pub struct S(std::rc::Rc<u8>);", "std::rc::Rc", "Box"),
    ("#[derive(Clone)] pub struct S;", "Clone", "Clone, Debug"),
    (TRAIT, "fn g", "fn h(&self) {} fn g"),
    (TRAIT, "(&self);", "(&self) {}"),
];

pub(super) fn run() -> Result<()> {
    let changes = || BREAKS.iter().chain(HARMLESS);
    let before = document(changes().map(|(code, ..)| (*code).to_owned()))?;
    let after = document(changes().map(|(code, old, new)| code.replacen(old, new, 1)))?;
    let released = facts::of(&before, &Names::new([&before], &Facts::new()))?;
    let present = facts::of(&after, &Names::new([&after], &released))?;
    let lost = facts::lost(&released, &present);
    for (index, (code, old, new)) in changes().enumerate() {
        let module = format!("control::case{index}::");
        let is_caught = lost.iter().any(|fact| fact.contains(&module));
        ensure!(
            is_caught == (index < BREAKS.len()),
            "the guard itself is wrong: it misjudges `{new}` in place of `{old}` in `{code}`"
        );
    }
    Ok(())
}

/// The JSON of a crate with one module for each piece of code.
fn document(modules: impl Iterator<Item = String>) -> Result<Value> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("control.rs");
    let module = |(index, code)| format!("pub mod case{index} {{ {code} }}\n");
    std::fs::write(&source, modules.enumerate().map(module).collect::<String>())?;
    finish(
        Command::new(RUSTDOC_JSON)
            .args(["--edition", "2024", "--cap-lints", "allow", "--out-dir"])
            .args([folder.path(), &source]),
    )?;
    workspace::read_json(&source.with_extension("json"))
}
