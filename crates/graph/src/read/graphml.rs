//! GraphML, with what yEd adds to it. Nested graphs are flattened, and ports are ignored.

use std::collections::HashMap;
use std::rc::Rc;

use super::arrow::Arrow;
use super::draft::Draft;
use super::fields::{Fields, flag};
use super::meaning::names::Field;
use super::meaning::values::Says;
use super::report::{Fault, WarningKind, quote};
use super::schema::{Column, MAX_PATH_BYTES, Owner};
use super::xml::{self, Tag, data_column};
use crate::NodeId;

/// An open element.
enum Element {
    Root,
    Graph {
        directed: bool,
    },
    Node(NodeId, Fields),
    /// With the direction of its graph.
    Edge(Fields, bool),
    /// A `<key>`: its attribute's name, and whether that is for nodes and for edges.
    Declaration(Rc<str>, [bool; 2]),
    /// An element whose text is the value of the named attribute, for whatever encloses it.
    Value(Rc<str>, String),
    /// The label of a drawn node or edge.
    Label(String),
    Other,
}

struct Parser<'d, 't> {
    draft: &'d mut Draft<'t>,
    /// The attribute's name for each declared key id.
    keys: HashMap<String, Rc<str>>,
    /// For nodes, and for edges.
    defaults: [Fields; 2],
    graphs: usize,
    edges: usize,
    /// Where the first edge is drawn with no arrowhead or with two, and how many are.
    two_way: Option<(usize, usize)>,
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.needs_declarations = true;
    let mut parser = Parser {
        draft,
        keys: HashMap::new(),
        defaults: Default::default(),
        graphs: 0,
        edges: 0,
        two_way: None,
    };
    let hints = xml::walk(text, &mut parser)?;
    let Parser {
        graphs,
        edges,
        two_way,
        ..
    } = parser;
    draft.hints.merge(hints);
    if graphs == 0 {
        return Err(Fault::overall(
            "this is not GraphML: there is no <graph> element",
        ));
    }
    // yEd calls every graph directed, so there the drawing says what its author meant.
    match two_way.filter(|_| draft.directed && draft.settings().directed.is_none()) {
        Some((at, count)) if count == edges => {
            draft.make_two_way();
            draft.warnings.add(WarningKind::Direction, at, || {
                "the file calls its links directed, but none is drawn with a single arrowhead, so \
                 they were read as two-way; if they are one-way, use --directed"
                    .to_owned()
            });
        }
        Some((at, _)) => draft.hints.note(at, Says::Way(Arrow::Both)),
        None => {}
    }
    Ok(())
}

impl xml::Handler for Parser<'_, '_> {
    type Element = Element;

    fn start(
        &mut self,
        at: usize,
        tag: &Tag,
        open: &mut [(usize, Element)],
    ) -> Result<Element, Fault> {
        let refuse = |message: &str| Err(Fault::malformed(at, message));
        Ok(
            match (open.last().map(|(_, parent)| parent), tag.name.as_str()) {
                (None, "graphml") => Element::Root,
                (None, other) => {
                    return refuse(&format!(
                        "this is not GraphML: the top element is {}",
                        quote(other)
                    ));
                }
                (Some(Element::Root | Element::Graph { .. }), "key") => self.declare_key(tag),
                (Some(Element::Root), "graph") if self.graphs > 0 => {
                    return refuse("this is a second graph; a map file holds one");
                }
                (Some(Element::Root | Element::Node(..) | Element::Edge(..)), "graph") => {
                    self.graphs += 1;
                    let directed = tag
                        .get("edgedefault")
                        .map(|text| flag(at, "edgedefault", text))
                        .transpose()?;
                    self.draft.directed = directed.unwrap_or(self.draft.directed);
                    Element::Graph {
                        directed: self.draft.directed,
                    }
                }
                (Some(Element::Graph { .. }), "node") => {
                    let Some(id) = tag.get("id") else {
                        return refuse("this node has no id");
                    };
                    let fields = tag.fields(at, &mut self.draft.schema, Owner::Node)?;
                    Element::Node(self.draft.declare(at, id)?, fields)
                }
                (Some(&Element::Graph { directed }), "edge") => {
                    self.edges += 1;
                    Element::Edge(
                        tag.fields(at, &mut self.draft.schema, Owner::Link)?,
                        directed,
                    )
                }
                (Some(Element::Graph { .. }), "hyperedge") => {
                    return refuse("hyperedges are not supported; a link has two ends");
                }
                (Some(Element::Graph { .. }), other) if !matches!(other, "data" | "desc") => {
                    return refuse(&format!(
                        "a graph holds nodes and edges, not {}",
                        quote(other)
                    ));
                }
                (Some(Element::Root | Element::Node(..) | Element::Edge(..)), "node" | "edge") => {
                    return refuse("a node or an edge must be directly inside a <graph>");
                }
                (Some(Element::Declaration(name, _)), "default") => {
                    Element::Value(Rc::clone(name), String::new())
                }
                (Some(Element::Graph { .. } | Element::Node(..) | Element::Edge(..)), "data") => {
                    let id = tag.get("key").unwrap_or_default();
                    let name = self.keys.get(id).cloned().unwrap_or_else(|| id.into());
                    Element::Value(name, String::new())
                }
                (_, "desc") => Element::Value("desc".into(), String::new()),
                // yEd keeps labels, positions and arrowheads in its own elements.
                (_, "nodelabel" | "edgelabel") => Element::Label(String::new()),
                (_, "geometry") => {
                    if let Some(Element::Node(_, fields)) = holder(open) {
                        tag.add_position(at, fields)?;
                    }
                    Element::Other
                }
                (_, "arrows") => {
                    match ["source", "target"]
                        .map(|end| tag.get(end).is_some_and(|head| head != "none"))
                    {
                        [false, true] => self.draft.hints.note(at, Says::Way(Arrow::Forward)),
                        [true, false] => self.draft.hints.note(at, Says::Way(Arrow::Backward)),
                        _ => self.two_way.get_or_insert((at, 0)).1 += 1,
                    }
                    Element::Other
                }
                _ => Element::Other,
            },
        )
    }

    fn text(&mut self, at: usize, text: &str, element: &mut Element) -> Result<(), Fault> {
        match element {
            Element::Value(_, value) | Element::Label(value) => value.push_str(text),
            // Most likely a node or an edge that has lost its `<`.
            Element::Graph { .. } if !text.trim().is_empty() => {
                return Err(xml::stray_text(at, text));
            }
            _ => {}
        }
        Ok(())
    }

    fn end(
        &mut self,
        at: usize,
        element: Element,
        open: &mut [(usize, Element)],
    ) -> Result<(), Fault> {
        match element {
            Element::Value(name, value) => self.assign(at, holder(open), &name, &value),
            Element::Label(text) => match holder(open) {
                Some(Element::Node(_, fields)) => {
                    fields.add(at, Column::implied(Field::Label), &text)
                }
                edge => self.assign(at, edge, "label", &text),
            },
            Element::Node(node, mut fields) => {
                fields.inherit(&self.defaults[0]);
                self.draft.describe(at, node, &fields)
            }
            Element::Edge(mut fields, directed) => {
                fields.inherit(&self.defaults[1]);
                self.draft.link_from(at, &fields, Some(directed))
            }
            _ => Ok(()),
        }
    }
}

/// The innermost open element that can have attributes.
fn holder(open: &mut [(usize, Element)]) -> Option<&mut Element> {
    let mut elements = open.iter_mut().rev().map(|(_, element)| element);
    elements.find(|element| {
        !matches!(
            element,
            Element::Value(..) | Element::Label(_) | Element::Other
        )
    })
}

impl Parser<'_, '_> {
    fn declare_key(&mut self, tag: &Tag) -> Element {
        let id = tag.get("id").unwrap_or_default();
        // A name is looked up at each use, so a long one is cut to just past all meaning.
        let name = tag.get("attr.name").unwrap_or(id);
        let name: Rc<str> = name[..name.ceil_char_boundary(MAX_PATH_BYTES + 1)].into();
        self.keys.insert(id.to_owned(), Rc::clone(&name));
        let domain = tag.get("for").unwrap_or("all").to_ascii_lowercase();
        Element::Declaration(
            name,
            ["node", "edge"].map(|kind| domain == kind || domain == "all"),
        )
    }

    fn assign(
        &mut self,
        at: usize,
        holder: Option<&mut Element>,
        name: &str,
        value: &str,
    ) -> Result<(), Fault> {
        let mut column = |owner| data_column(&mut self.draft.schema, owner, name);
        match holder {
            Some(Element::Node(_, fields)) => return fields.add(at, column(Owner::Node), value),
            Some(Element::Edge(fields, _)) => return fields.add(at, column(Owner::Link), value),
            Some(Element::Declaration(_, applies)) => {
                for owner in [Owner::Node, Owner::Link]
                    .into_iter()
                    .filter(|&owner| applies[owner as usize])
                {
                    self.defaults[owner as usize].replace(column(owner), value);
                }
            }
            _ => self.draft.setting(at, name, value),
        }
        Ok(())
    }
}
