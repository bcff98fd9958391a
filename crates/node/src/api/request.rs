//! Reading requests. Every refusal is a status and a JSON `message`, which clients rely on.

use std::collections::BTreeMap;
use std::collections::HashMap;
use std::time::Duration;

use axum::body::to_bytes;
use axum::extract::{Query, Request};
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::store::Refusal;

const MAX_BODY_BYTES: usize = 256 << 10;
const BODY_TIMEOUT: Duration = Duration::from_secs(5);
pub(super) const MAX_KEYS_PER_REQUEST: usize = 1024;

#[derive(Debug)]
pub(super) struct Problem(pub(super) StatusCode, pub(super) String);

pub(super) fn bad(message: impl Into<String>) -> Problem {
    Problem(StatusCode::BAD_REQUEST, message.into())
}

pub(super) fn unauthorized(message: impl Into<String>) -> Problem {
    Problem(StatusCode::UNAUTHORIZED, message.into())
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (
            self.0,
            crate::serve::json(json!({ "message": self.1 }).to_string()),
        )
            .into_response()
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::NotFound | Refusal::Pending => bad(Refusal::NotFound.to_string()),
            Refusal::Forbidden => unauthorized(refusal.to_string()),
            Refusal::Short | Refusal::Damaged(_) | Refusal::Failed(_) => {
                Self(StatusCode::SERVICE_UNAVAILABLE, refusal.to_string())
            }
        }
    }
}

/// What `enc_keys` was asked for.
#[derive(Debug, Default, Deserialize)]
pub(super) struct Order {
    number: Option<i64>,
    size: Option<i64>,
    // One widely used client has its own name for the field.
    #[serde(
        rename = "additional_slave_SAE_IDs",
        alias = "additional_target_sae_ids"
    )]
    additional: Option<Vec<String>>,
    extension_mandatory: Option<Value>,
    #[serde(flatten)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Order {
    pub(super) async fn read(request: Request) -> Result<Self, Problem> {
        let query = query(&request)?;
        let mut order: Self = body(request).await?.unwrap_or_default();
        let integer = |name| {
            let parsed = query.get(name).map(|text| text.parse()).transpose();
            parsed.map_err(|_| bad(format!("{name} shall be an integer")))
        };
        order.number = order.number.or(integer("number")?);
        order.size = order.size.or(integer("size")?);
        // Ignoring this would leave members without a key that the caller believes they have.
        if query.keys().any(|name| name.starts_with("additional_")) {
            return Err(bad(
                "additional slaves shall be named in the body of a POST",
            ));
        }
        let is_misspelt = |name: &String| name.to_ascii_lowercase().starts_with("additional");
        if order.others.keys().any(is_misspelt) {
            return Err(bad(
                "additional slaves shall be named in additional_slave_SAE_IDs",
            ));
        }
        if order
            .extension_mandatory
            .as_ref()
            .is_some_and(asks_for_something)
        {
            return Err(bad("not all extension_mandatory parameters are supported"));
        }
        Ok(order)
    }

    pub(super) fn count(&self) -> Result<usize, Problem> {
        let count = usize::try_from(self.number.unwrap_or(1)).ok();
        count
            .filter(|count| (1..=MAX_KEYS_PER_REQUEST).contains(count))
            .ok_or_else(|| bad(format!("number shall be from 1 to {MAX_KEYS_PER_REQUEST}")))
    }

    pub(super) fn key_bytes(&self, default: usize, most: usize) -> Result<usize, Problem> {
        match self.size {
            None => Ok(default),
            Some(bits) if bits > 0 && bits % 8 != 0 => Err(bad("size shall be a multiple of 8")),
            Some(bits) if (8..=8 * most as i64).contains(&bits) => Ok(bits as usize / 8),
            Some(_) => Err(bad(format!("size shall be from 8 to {}", 8 * most))),
        }
    }

    pub(super) fn additional(&self) -> Result<&[String], Problem> {
        match self.additional.as_deref() {
            Some([]) => Err(bad("additional_slave_SAE_IDs shall not be empty")),
            named => Ok(named.unwrap_or_default()),
        }
    }
}

fn asks_for_something(extension: &Value) -> bool {
    match extension {
        Value::Array(items) => items.iter().any(asks_for_something),
        Value::Object(fields) => !fields.is_empty(),
        other => !other.is_null(),
    }
}

/// What `dec_keys` was asked for.
pub(super) async fn key_ids(request: Request) -> Result<Vec<Uuid>, Problem> {
    #[derive(Deserialize)]
    struct List {
        #[serde(rename = "key_IDs")]
        entries: Vec<Entry>,
    }
    #[derive(Deserialize)]
    struct Entry {
        #[serde(rename = "key_ID")]
        id: String,
    }
    let mut query = query(&request)?;
    let ids: Vec<String> = match body::<List>(request).await? {
        Some(list) => list.entries.into_iter().map(|entry| entry.id).collect(),
        None => query.remove("key_ID").into_iter().collect(),
    };
    if !(1..=MAX_KEYS_PER_REQUEST).contains(&ids.len()) {
        return Err(bad(format!(
            "from 1 to {MAX_KEYS_PER_REQUEST} key IDs shall be given"
        )));
    }
    ids.iter()
        .map(|id| Uuid::try_parse(id).map_err(|_| bad("key_ID shall be a UUID")))
        .collect()
}

fn query(request: &Request) -> Result<HashMap<String, String>, Problem> {
    // A HEAD request would be answered like a GET, and use up keys that it never receives.
    if ![Method::GET, Method::POST].contains(request.method()) {
        return Err(Problem(
            StatusCode::METHOD_NOT_ALLOWED,
            "use GET or POST".into(),
        ));
    }
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(request.uri())
        .map_err(|_| bad("the query is malformed"))?;
    let given = pairs.len();
    let query: HashMap<_, _> = pairs.into_iter().collect();
    if query.len() < given {
        Err(bad("a query parameter is repeated"))
    } else {
        Ok(query)
    }
}

/// `None` for an empty body.
async fn body<T: DeserializeOwned>(request: Request) -> Result<Option<T>, Problem> {
    let too_large = || {
        bad(format!(
            "the body is cut short, or over {MAX_BODY_BYTES} bytes"
        ))
    };
    let body = request.into_body();
    if hyper::body::Body::size_hint(&body).lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    let bytes = tokio::time::timeout(BODY_TIMEOUT, to_bytes(body, MAX_BODY_BYTES)).await;
    let bytes = bytes
        .map_err(|_| bad("the body came too slowly"))?
        .map_err(|_| too_large())?;
    match bytes
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(&bytes)
        .trim_ascii()
    {
        [] | b"null" => Ok(None),
        text @ [b'{', ..] => serde_json::from_slice(text)
            .map_err(|error| bad(format!("the body is malformed: {error}"))),
        _ => Err(bad("the body shall be a JSON object in UTF-8")),
    }
}

/// Reads a body only so that the client, which is still sending it, gets to see the answer.
pub(super) async fn discard(request: Request) {
    drop(body::<serde::de::IgnoredAny>(request).await);
}
