//! What HTML says about elements and attributes, and which of them could run data as code.
//!
//! `web/browser/page/html.js` writes the same bytes in a browser.

/// What a blocked URL becomes.
const BLOCKED_URL: &str = "about:blank#blocked";

/// How an attribute's value is written. The numbers are shared with the browser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeKind {
    Plain = 0,
    /// Present if the value is truthy.
    Boolean = 1,
    /// A URL, which must not run a script.
    Url = 2,
    /// The URL of a document or a script, which must not spell one out either.
    Source = 3,
    /// What tells the items of a loop apart.
    Key = 4,
    /// `value` on a `<select>`.
    Choice = 5,
    /// `value` on a `<textarea>`.
    Content = 6,
    /// `bind` on a `<select>`.
    BoundChoice = 7,
    /// `bind` on a `<textarea>`.
    BoundContent = 8,
    /// `bind` on an `<input>`.
    BoundInput = 9,
}

impl AttributeKind {
    pub fn from_number(number: i64) -> Option<Self> {
        use AttributeKind::*;
        let all = [
            Plain,
            Boolean,
            Url,
            Source,
            Key,
            Choice,
            Content,
            BoundChoice,
            BoundContent,
            BoundInput,
        ];
        all.into_iter().find(|&kind| kind as i64 == number)
    }

    pub fn of(tag: &str, name: &str) -> Self {
        match (&*tag.to_ascii_lowercase(), &*name.to_ascii_lowercase()) {
            (_, "key") => Self::Key,
            ("select", "value") => Self::Choice,
            ("select", "bind") => Self::BoundChoice,
            ("textarea", "value") => Self::Content,
            ("textarea", "bind") => Self::BoundContent,
            (_, "bind") => Self::BoundInput,
            (
                "script" | "iframe" | "frame" | "embed" | "object",
                "src" | "data" | "href" | "xlink:href",
            ) => Self::Source,
            (
                _,
                "href" | "xlink:href" | "src" | "action" | "formaction" | "poster" | "cite"
                | "ping",
            )
            | ("animate" | "set", "from" | "to" | "by" | "values") => Self::Url,
            (_, name) if BOOLEAN_ATTRIBUTES.split(' ').any(|it| it == name) => Self::Boolean,
            _ => Self::Plain,
        }
    }

    /// Whether a value from the source is written as it stands.
    pub fn can_be_literal(self) -> bool {
        matches!(self, Self::Plain | Self::Boolean | Self::Url | Self::Source)
    }
}

const BOOLEAN_ATTRIBUTES: &str = "allowfullscreen async autofocus autoplay checked controls default \
    defer disabled formnovalidate hidden inert ismap itemscope loop multiple muted nomodule \
    novalidate open playsinline readonly required reversed selected";

/// Whether a tag or an attribute can have this name.
pub fn is_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "-_:.@".contains(it))
}

/// Whether a browser would run the attribute's value.
pub fn is_code(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with("on") || name == "srcdoc"
}

pub fn holds_raw_text(tag: &str) -> bool {
    matches!(tag, "textarea" | "title" | "script" | "style" | "noscript")
}

pub fn refuses_span(tag: &str) -> bool {
    let tags =
        "select optgroup option datalist table thead tbody tfoot tr colgroup text tspan textPath";
    holds_raw_text(tag) || tags.split(' ').any(|it| it == tag)
}

/// An attribute from the source, whose entities pass through.
pub fn literal_attribute(name: &str, value: Option<&str>) -> String {
    let quote =
        |value: &str| value.replace('"', "&quot;").replace('<', "&lt;").replace('>', "&gt;");
    value.map_or_else(|| format!(" {name}"), |value| format!(" {name}=\"{}\"", quote(value)))
}

/// `url`, unless following it would run code that it spells out.
pub fn safe_url(url: &str, kind: AttributeKind) -> &str {
    // Browsers ignore spaces and control characters here. An animation's values are parted by `;`.
    let has_scheme = |scheme: &str| {
        url.split(';').any(|part| {
            let letters =
                part.bytes().filter(|&byte| byte > b' ').map(|byte| byte.to_ascii_lowercase());
            letters.take(scheme.len()).eq(scheme.bytes())
        })
    };
    let is_blocked =
        has_scheme("javascript:") || kind == AttributeKind::Source && has_scheme("data:");
    if is_blocked { BLOCKED_URL } else { url }
}

/// The value, still escaped, of an attribute of the start tag that `html` begins with.
pub fn attribute_in<'h>(html: &'h str, name: &str) -> Option<&'h str> {
    let tag = html.split('>').next()?;
    let (_, rest) = tag.split_once(&format!(" {name}=\""))?;
    rest.split('"').next()
}
