//! The protocol, tested through its public API.

mod agreement;
mod checker;
mod choice;
mod entropy;
mod hazards;
mod inputs;
mod machine;
mod pairs;
mod rates;
mod sharing;
mod stored;
mod support;
mod trust;
