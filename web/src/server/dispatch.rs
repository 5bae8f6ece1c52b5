//! Decides what answers a request. All that needs no FLIN code is answered here, even while every
//! worker is busy.

use std::net::IpAddr;

use http::header::{ALLOW, CACHE_CONTROL};
use http::{HeaderValue, Method, StatusCode};
use hyper::body::Incoming;

use super::answer::{self, Amend, Answer, ascii};
use super::hub::Hub;
use super::pool::Task;
use super::rejection::{Reader, Rejection, Verdict};
use super::request::{Purpose, Request};
use super::router::{Match, Path, Target};
use super::{Site, dev, media, net};

/// The paths of the server's own scripts start with this.
const OWN_PREFIX: &str = "/_flin/";

/// What a connection knows.
#[derive(Clone, Copy)]
pub struct Caller {
    pub peer: IpAddr,
    /// The worker whose thread has the connection.
    pub worker: usize,
}

/// The request is boxed before the future is made, since hyper copies that.
pub fn answer(
    hub: &Hub,
    caller: Caller,
    request: http::Request<Incoming>,
) -> impl Future<Output = Answer> {
    let (head, body) = request.into_parts();
    let request = Request::new(head, caller.peer, hub.options.trusts_proxy);
    async move {
        let (reader, mut edition) = (Reader::of(&request), 0);
        let verdict = decide(hub, caller.worker, request, body, &mut edition).await;
        verdict.unwrap_or_else(|rejection| rejection.into_answer(reader, &hub.head(edition)))
    }
}

/// Sets `edition_number` to that of the program which it consulted.
async fn decide(
    hub: &Hub,
    worker: usize,
    mut request: Box<Request>,
    body: Incoming,
    edition_number: &mut u64,
) -> Verdict {
    let upload = net::read_body(hub, body).await;
    let edition = hub.edition.borrow().clone();
    *edition_number = edition.number;
    let _room;
    (request.body, _room) = upload?;

    if request.purpose == Purpose::Unknown {
        return Err(Rejection::malformed("`Flin-Request` is `action` or `refresh`, on a POST"));
    }
    if !request.is_safe() && request.is_cross_site() {
        return Err(Rejection::new(StatusCode::FORBIDDEN, "the request came from another site"));
    }
    if hub.options.is_dev && dev::answers(&request) {
        return Ok(Box::pin(dev::answer(hub, &request)).await);
    }
    let site = edition.site.map_err(Rejection::problems)?;
    match resolve(&site, &request)? {
        Resolved::Ready(answer) => Ok(answer),
        Resolved::Code(Match { target, params }) => {
            request.params = params;
            let task = Task { request, target, site, edition: edition.number };
            hub.queue.submit(worker, task).await
        }
    }
}

enum Resolved {
    Ready(Answer),
    Code(Match),
}

/// A fixed route beats a static file, which beats a route with parameters if its name has a dot.
/// That spares most such routes a look at the disk.
fn resolve(site: &Site, request: &Request) -> Result<Resolved, Rejection> {
    let (method, headers) = (&request.head.method, &request.head.headers);
    let sent_path = request.head.uri.path();
    let path = Path::parse(sent_path)?;
    if request.purpose != Purpose::Plain {
        let found = site.router.find(&Method::GET, &path);
        let page = found.filter(|found| matches!(found.target, Target::Page { .. }));
        let gone = || Rejection::new(StatusCode::NOT_FOUND, "there is no page here to update");
        return page.map(Resolved::Code).ok_or_else(gone);
    }
    if sent_path.starts_with(OWN_PREFIX) && request.is_safe() {
        let script = site.app.script(sent_path).map(str::to_owned);
        let script = script.ok_or_else(|| Rejection::bare(StatusCode::NOT_FOUND))?;
        // Its name changes with its contents.
        let for_ever = HeaderValue::from_static("public, max-age=31536000, immutable");
        return Ok(Resolved::Ready(
            answer::of_type(media::SCRIPT, script).with(CACHE_CONTROL, for_ever),
        ));
    }

    let found = site.router.find(method, &path);
    let asset = match &found {
        Some(found) if found.params.is_empty() || !request.is_safe() => None,
        Some(_) if !path.segments().last().is_some_and(|name| name.contains('.')) => None,
        Some(_) => site.assets.find(&path),
        None => site.assets.find(&path).or_else(|| site.assets.find_index(&path)),
    };
    match (asset, found) {
        (Some(asset), _) if request.is_safe() => asset.answer(headers).map(Resolved::Ready),
        (_, Some(found)) => Ok(Resolved::Code(found)),
        (asset, None) => {
            let mut methods = site.router.methods(&path);
            methods.extend(asset.map(|_| "GET"));
            Err(unanswered(methods))
        }
    }
}

/// For a path that only these other methods, if any, have an answer for.
fn unanswered(mut methods: Vec<&str>) -> Rejection {
    if methods.is_empty() {
        return Rejection::bare(StatusCode::NOT_FOUND);
    }
    methods.extend(methods.contains(&"GET").then_some("HEAD"));
    methods.sort_unstable();
    methods.dedup();
    Rejection::bare(StatusCode::METHOD_NOT_ALLOWED).with(ALLOW, ascii(methods.join(", ")))
}
