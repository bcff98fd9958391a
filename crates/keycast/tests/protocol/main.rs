//! The protocol, tested through its public API.

mod agreement;
mod checker;
mod hazards;
mod inputs;
mod machine;
mod rates;
mod sharing;
mod stored;
mod support;
