//! Choosing an engine, by closure and by the environment.

use std::process::Command;

use keycast_gf::{Engine, Error};

#[test]
fn an_engine_is_active_only_inside_its_closure() {
    let before = Engine::active();
    for outer in Engine::supported() {
        let nested = || {
            [
                Engine::Portable.run(Engine::active).unwrap(),
                Engine::active(),
            ]
        };
        assert_eq!(outer.run(nested), Ok([Engine::Portable, outer]));
        let unwound = std::panic::catch_unwind(|| outer.run(|| panic!("on purpose")));
        assert!(unwound.is_err());
        assert_eq!(Engine::active(), before);
    }
}

#[test]
fn only_supported_engines_run() {
    for name in ["avx512", "vpclmulqdq", "avx2", "pclmulqdq", "portable"] {
        let engine: Engine = name.to_uppercase().parse().unwrap();
        assert_eq!(engine.to_string(), name);
        let unknown = "abacus".parse::<Engine>().unwrap_err().to_string();
        assert!(unknown.contains(&format!(" {name}")), "{unknown}");
        let supported = Engine::supported().any(|other| other == engine);
        let refusal = (!supported).then_some(Error::UnsupportedEngine { engine });
        assert_eq!(engine.run(|| ()).err(), refusal);
    }
}

/// Also the child of the next test, which reads what it prints.
#[test]
fn the_default_is_the_named_engine_or_the_fastest() {
    let named = Engine::from_env();
    println!("active {}, named {named:?}", Engine::active());
    let expected = named.ok().flatten().or(Engine::supported().next());
    assert_eq!(Some(Engine::active()), expected);
}

#[test]
fn the_environment_names_the_engine_of_a_process() {
    let child = |value: &str| {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["the_default_is_the_named_engine", "--nocapture"])
            .env("KEYCAST_ENGINE", value)
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    };
    for engine in Engine::supported() {
        assert!(child(&engine.to_string()).contains(&format!("active {engine}, named Ok(Some")));
    }
    assert!(child("").contains("named Ok(None)"));
    assert!(child("abacus").contains(r#"named Err(UnknownEngine { name: "abacus" })"#));
}
