//! Finds the page or route that answers a path.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use http::Method;
use percent_encoding::percent_decode_str;

use super::rejection::Rejection;
use crate::page::App;

/// A path's segments, decoded. None is `.` or `..`, or hides one.
pub struct Path<'p>(Vec<Cow<'p, str>>);

impl<'p> Path<'p> {
    pub fn parse(path: &'p str) -> Result<Self, Rejection> {
        let relative = path.strip_prefix('/');
        let relative = relative.ok_or_else(|| Rejection::malformed("a path starts with `/`"))?;
        // Few paths have anything to decode or to hide a segment behind.
        let is_plain = !relative.bytes().any(|byte| matches!(byte, b'%' | b'\\' | 0));
        let (mut segments, mut rest) = (Vec::with_capacity(4), relative);
        while !rest.is_empty() {
            let length = rest.bytes().take_while(|&byte| byte != b'/').count();
            let segment = &rest[..length];
            segments.push(match segment {
                _ if is_plain && !is_dots(segment) => segment.into(),
                _ => decode(segment).map_err(Rejection::malformed)?,
            });
            rest = rest.get(length + 1..).unwrap_or_default();
        }
        Ok(Self(segments))
    }

    pub fn segments(&self) -> &[Cow<'p, str>] {
        &self.0
    }
}

fn is_dots(segment: &str) -> bool {
    matches!(segment, "." | "..")
}

fn decode(segment: &str) -> Result<Cow<'_, str>, &'static str> {
    match percent_decode_str(segment).decode_utf8() {
        Ok(text) if text.contains('\0') => Err("the path holds a NUL character"),
        Ok(text) if text.split(['/', '\\']).any(is_dots) => {
            Err("the path holds a `.` or `..` segment")
        }
        Ok(text) => Ok(text),
        Err(_) => Err("the path is not UTF-8"),
    }
}

/// The code that answers a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Page { unit: u32 },
    Route { unit: u32, function: u32 },
}

pub struct Match {
    pub target: Target,
    pub params: Vec<(Arc<str>, String)>,
}

struct Endpoint {
    method: Method,
    target: Target,
    /// The name of each parameter, and the position of its segment.
    params: Vec<(Arc<str>, usize)>,
    /// The name of the parameter that takes the rest, and where that starts.
    rest: Option<(Arc<str>, usize)>,
}

/// A tree with a level for each segment. Nodes refer to each other by index; the root is the first.
pub struct Router {
    nodes: Vec<Node>,
}

#[derive(Default)]
struct Node {
    fixed: HashMap<Box<str>, usize>,
    parameter: Option<usize>,
    /// What answers a path that ends here.
    here: Vec<Endpoint>,
    /// What answers a path that reaches here, whatever follows.
    below: Vec<Endpoint>,
}

/// Bounds the depth of a search.
const MAX_SEGMENTS: usize = 64;

impl Router {
    pub fn new(app: &App) -> Result<Self, String> {
        let module = app.program().module();
        let mut router = Self { nodes: vec![Node::default()] };
        let file = |target| match target {
            Target::Page { unit } | Target::Route { unit, .. } => &module.units[unit as usize].path,
        };
        let mut add = |method: Method, pattern: &str, target| {
            let Some(rival) = router.add(method.clone(), pattern, target)? else { return Ok(()) };
            match (rival, target) {
                // A file's own `route GET` stands in for its markup.
                (Target::Route { unit, .. }, Target::Page { unit: own }) if unit == own => Ok(()),
                _ if file(rival) == file(target) => {
                    Err(format!("{} answers {method} {pattern} twice", file(rival)))
                }
                _ => Err(format!(
                    "{} and {} both answer {method} {pattern}",
                    file(rival),
                    file(target)
                )),
            }
        };

        let unit_of = |function: u32| module.functions[function as usize].unit;
        for route in &module.routes {
            let (unit, function) = (unit_of(route.function), route.function);
            let target = Target::Route { unit, function };
            let page = module.pages.iter().find(|page| page.unit == unit);
            let page =
                page.ok_or_else(|| format!("{} has a route but is no page", file(target)))?;
            let method =
                route.method.parse().map_err(|_| format!("`{}` is no method", route.method))?;
            add(method, route.pattern.as_ref().unwrap_or(&page.pattern), target)?;
        }
        for page in &module.pages {
            let has_routes = module.routes.iter().any(|it| unit_of(it.function) == page.unit);
            if app.has_markup(page.unit) || !has_routes {
                add(Method::GET, &page.pattern, Target::Page { unit: page.unit })?;
            }
        }
        Ok(router)
    }

    /// Adds nothing if the same requests already have a target, and gives that.
    fn add(
        &mut self,
        method: Method,
        pattern: &str,
        target: Target,
    ) -> Result<Option<Target>, String> {
        let mut endpoint = Endpoint { method, target, params: Vec::new(), rest: None };
        let mut at = 0;
        for (position, segment) in pattern.split('/').filter(|it| !it.is_empty()).enumerate() {
            if endpoint.rest.is_some() {
                return Err(format!("in {pattern}, only the last segment can take the rest"));
            } else if position == MAX_SEGMENTS {
                return Err(format!("{pattern} has more than {MAX_SEGMENTS} segments"));
            }
            let unused = self.nodes.len();
            if let Some(name) = segment.strip_prefix('*') {
                endpoint.rest = Some((name.into(), position));
            } else if let Some(name) = segment.strip_prefix(':') {
                endpoint.params.push((name.into(), position));
                at = *self.nodes[at].parameter.get_or_insert(unused);
            } else {
                let segment = percent_decode_str(segment).decode_utf8_lossy();
                at = *self.nodes[at].fixed.entry(segment.into()).or_insert(unused);
            }
            if at == unused {
                self.nodes.push(Node::default());
            }
        }
        let Node { here, below, .. } = &mut self.nodes[at];
        let endpoints = if endpoint.rest.is_some() { below } else { here };
        let rival = endpoints.iter().find(|it| it.method == endpoint.method).map(|it| it.target);
        endpoints.extend(rival.is_none().then_some(endpoint));
        Ok(rival)
    }

    /// The best match. What answers GET also answers HEAD.
    pub fn find(&self, method: &Method, path: &Path) -> Option<Match> {
        let segments = path.segments();
        let endpoint = self.search(0, segments, &mut |endpoints| {
            let answering = |method: &Method| endpoints.iter().find(|it| it.method == method);
            answering(method).or_else(|| answering(&Method::GET).filter(|_| method == Method::HEAD))
        })?;
        let mut params = Vec::new();
        for (name, at) in &endpoint.params {
            params.push((name.clone(), segments[*at].to_string()));
        }
        if let Some((name, at)) = &endpoint.rest {
            params.push((name.clone(), segments[*at..].join("/")));
        }
        Some(Match { target: endpoint.target, params })
    }

    /// Every method that has a match.
    pub fn methods(&self, path: &Path) -> Vec<&str> {
        let mut methods = Vec::new();
        self.search(0, path.segments(), &mut |endpoints| {
            methods.extend(endpoints.iter().map(|endpoint| endpoint.method.as_str()));
            None
        });
        methods
    }

    /// Offers `choose` what matches, best first: from the left, a fixed segment beats a parameter,
    /// which beats the rest.
    fn search<'r>(
        &'r self,
        node: usize,
        segments: &[Cow<str>],
        choose: &mut impl FnMut(&'r [Endpoint]) -> Option<&'r Endpoint>,
    ) -> Option<&'r Endpoint> {
        let node = &self.nodes[node];
        let found = match segments {
            [] => choose(&node.here),
            [segment, ..] if segment.is_empty() => return None,
            [segment, rest @ ..] => [node.fixed.get(&**segment).copied(), node.parameter]
                .into_iter()
                .find_map(|child| self.search(child?, rest, choose)),
        };
        // A rest that began with `/` would be an absolute path to whatever the program hands it to.
        let is_absolute = segments.first().is_some_and(|first| first.starts_with('/'));
        if found.is_some() || is_absolute { found } else { choose(&node.below) }
    }
}
