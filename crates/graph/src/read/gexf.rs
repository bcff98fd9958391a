//! GEXF, as Gephi and NetworkX write it. Nested nodes are flattened, and time is ignored.

use std::collections::HashMap;
use std::rc::Rc;

use super::draft::Draft;
use super::fields::{Fields, flag};
use super::report::{Fault, WarningKind, quote};
use super::schema::{Column, Owner};
use super::xml::{self, Tag, data_column};
use crate::NodeId;

enum Element {
    Node(NodeId, Fields),
    /// With the direction that it states.
    Edge(Fields, Option<bool>),
    Attributes(Owner),
    Attribute(Owner, Rc<Column>),
    /// An attribute's default, and its text so far.
    Default(Owner, Rc<Column>, String),
    Description,
    Other,
}

struct Parser<'d, 't> {
    draft: &'d mut Draft<'t>,
    /// For nodes and for edges, what each attribute's id stands for.
    columns: [HashMap<String, Rc<Column>>; 2],
    defaults: [Fields; 2],
    graphs: usize,
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.needs_declarations = true;
    let mut parser = Parser {
        draft,
        columns: Default::default(),
        defaults: Default::default(),
        graphs: 0,
    };
    let hints = xml::walk(text, &mut parser)?;
    parser.draft.hints.merge(hints);
    match parser.graphs {
        0 => Err(Fault::overall(
            "this is not GEXF: there is no <graph> element",
        )),
        _ => Ok(()),
    }
}

fn is_directed(at: usize, tag: &Tag, name: &str) -> Result<Option<bool>, Fault> {
    let read = |text| {
        if text == "mutual" {
            Ok(false)
        } else {
            flag(at, name, text)
        }
    };
    tag.get(name).map(read).transpose()
}

/// The attributes of the innermost open node or edge.
fn innermost(open: &mut [(usize, Element)]) -> Option<(Owner, &mut Fields)> {
    open.iter_mut()
        .rev()
        .find_map(|(_, element)| match element {
            Element::Node(_, fields) => Some((Owner::Node, fields)),
            Element::Edge(fields, _) => Some((Owner::Link, fields)),
            _ => None,
        })
}

impl xml::Handler for Parser<'_, '_> {
    type Element = Element;

    fn start(
        &mut self,
        at: usize,
        tag: &Tag,
        open: &mut [(usize, Element)],
    ) -> Result<Element, Fault> {
        let schema = &mut self.draft.schema;
        if ["end", "endopen", "timestamp", "timestamps", "intervals"]
            .iter()
            .any(|name| tag.get(name).is_some())
            && matches!(tag.name.as_str(), "node" | "edge" | "spell")
        {
            self.draft.warnings.add(WarningKind::Status, at, || {
                "this exists only for a time, but counts like any other; if it is not in service, \
                 remove it, or security is overstated"
                    .to_owned()
            });
        }
        Ok(
            match (open.last().map(|(_, parent)| parent), tag.name.as_str()) {
                (None, name) if name != "gexf" => {
                    let message = format!("this is not GEXF: the top element is {}", quote(name));
                    return Err(Fault::malformed(at, message));
                }
                (_, "graph") if self.graphs > 0 => {
                    return Err(Fault::malformed(
                        at,
                        "this is a second graph; a map file holds one",
                    ));
                }
                (_, "graph") => {
                    self.graphs += 1;
                    self.draft.directed = is_directed(at, tag, "defaultedgetype")?.unwrap_or(false);
                    Element::Other
                }
                (_, "attributes") if tag.get("class") == Some("edge") => {
                    Element::Attributes(Owner::Link)
                }
                (_, "attributes") => Element::Attributes(Owner::Node),
                (Some(&Element::Attributes(owner)), "attribute") => {
                    let id = tag.get("id").unwrap_or_default();
                    let column = data_column(schema, owner, tag.get("title").unwrap_or(id));
                    self.columns[owner as usize].insert(id.to_owned(), Rc::clone(&column));
                    Element::Attribute(owner, column)
                }
                (Some(Element::Attribute(owner, column)), "default") => {
                    Element::Default(*owner, Rc::clone(column), String::new())
                }
                (_, "node") => {
                    let fields = tag.fields(at, schema, Owner::Node)?;
                    let id = tag
                        .get("id")
                        .ok_or_else(|| Fault::malformed(at, "this node has no id"))?;
                    Element::Node(self.draft.declare(at, id)?, fields)
                }
                (_, "edge") => Element::Edge(
                    tag.fields(at, schema, Owner::Link)?,
                    is_directed(at, tag, "type")?,
                ),
                (_, "description") => Element::Description,
                (_, name) => {
                    match (name, innermost(open)) {
                        ("attvalue", Some((owner, fields))) => {
                            let id = tag.get("for").or(tag.get("id")).unwrap_or_default();
                            let declared = self.columns[owner as usize].get(id).cloned();
                            let column = declared.unwrap_or_else(|| data_column(schema, owner, id));
                            fields.add(at, column, tag.get("value").unwrap_or_default())?;
                        }
                        ("position", Some((_, fields))) => tag.add_position(at, fields)?,
                        _ => {}
                    }
                    Element::Other
                }
            },
        )
    }

    fn text(&mut self, at: usize, text: &str, element: &mut Element) -> Result<(), Fault> {
        match element {
            Element::Default(_, _, value) => value.push_str(text),
            Element::Description => self.draft.setting(at, "description", text),
            // Most likely an edge that has lost its `<`.
            _ if text.contains("source=") => return Err(xml::stray_text(at, text)),
            _ => {}
        }
        Ok(())
    }

    fn end(
        &mut self,
        at: usize,
        element: Element,
        _: &mut [(usize, Element)],
    ) -> Result<(), Fault> {
        match element {
            Element::Default(owner, column, value) => {
                self.defaults[owner as usize].replace(column, &value)
            }
            Element::Node(node, mut fields) => {
                fields.inherit(&self.defaults[0]);
                self.draft.describe(at, node, &fields)?;
            }
            Element::Edge(mut fields, directed) => {
                fields.inherit(&self.defaults[1]);
                self.draft.link_from(at, &fields, directed)?;
            }
            _ => {}
        }
        Ok(())
    }
}
