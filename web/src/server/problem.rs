//! The pages that the server writes itself: for a status, and for errors under `flin dev`.

use std::io::Write;
use std::path::PathBuf;

use flin_runtime::escape_html;
use http::StatusCode;

const STYLE: &str = include_str!("problem.css");
/// How many lines are shown on each side of the one at fault.
const CONTEXT_LINES: usize = 4;

/// An error in a program, as its author needs it.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// What sort it is, such as "Compile error".
    pub title: &'static str,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub place: Option<Place>,
    /// How to put it right.
    pub hint: Option<String>,
    /// A line for each call that was in progress.
    pub call_stack: String,
}

/// A place in a source file.
#[derive(Clone, Debug)]
pub struct Place {
    /// The file, as it can be opened.
    pub file: PathBuf,
    /// From 1.
    pub line: u32,
    /// From 1, in code points.
    pub column: Option<u32>,
}

impl Problem {
    pub(super) fn summary(&self) -> String {
        match &self.place {
            Some(place) => format!("{} ({})", self.message, place.name()),
            None => self.message.clone(),
        }
    }

    fn section(&self) -> String {
        let hint = self.hint.as_deref().map(|it| format!("<p class=hint>{}</p>", prose(it)));
        let call_stack = (!self.call_stack.is_empty()).then(|| {
            format!("<h2>Call stack</h2><pre class=calls>{}</pre>", escape_html(&self.call_stack))
        });
        let parts = [self.place.as_ref().map(Place::figure), hint, call_stack];
        format!(
            "<section><p class=sort>{}</p><h1>{}</h1>{}</section>",
            self.title,
            prose(&self.message),
            parts.into_iter().flatten().collect::<String>()
        )
    }
}

impl Place {
    fn name(&self) -> String {
        let column = self.column.map(|column| format!(":{column}")).unwrap_or_default();
        format!("{}:{}{column}", self.file.display(), self.line)
    }

    /// The lines round this place, as far as the file still has them.
    fn figure(&self) -> String {
        let source = std::fs::read(&self.file).unwrap_or_default();
        let source = String::from_utf8_lossy(&source);
        let skipped = (self.line as usize).saturating_sub(CONTEXT_LINES + 1);
        let lines = (1..).zip(source.lines()).skip(skipped).take(2 * CONTEXT_LINES + 1);
        let rows: String = lines.map(|(number, line)| self.row(number, line)).collect();
        format!(
            "<figure><figcaption>{}</figcaption><pre>{rows}</pre></figure>",
            escape_html(&self.name())
        )
    }

    fn row(&self, number: u32, line: &str) -> String {
        let code = escape_html(line);
        if number != self.line {
            return format!("<div><i>{number}</i>{code}</div>");
        }
        let pointer = self.column.map(|column| {
            let before = line.chars().take((column as usize).saturating_sub(1));
            let gap: String = before.map(|it| if it == '\t' { it } else { ' ' }).collect();
            format!("<div class=pointer><i></i>{gap}^</div>")
        });
        format!("<div class=fault><i>{number}</i>{code}</div>{}", pointer.unwrap_or_default())
    }
}

pub(super) fn page(problems: &[Problem], head: &str) -> String {
    let sections: String = problems.iter().map(Problem::section).collect();
    let title = problems.first().map_or("Error", |problem| problem.title);
    let main = format!("<main>{sections}<footer>This page reloads when you save.</footer></main>");
    document(title, head, &main)
}

pub(super) fn status_page(status: StatusCode, message: &str, head: &str) -> String {
    let (code, message) = (status.as_u16(), escape_html(message));
    let main = format!("<main class=status><p class=sort>{code}</p><h1>{message}</h1></main>");
    document(&escape_html(&status.to_string()), head, &main)
}

/// Writes one entry of the log, in one piece, so that those of two workers never mix.
pub(super) fn log(subject: &str, message: &str, call_stack: &str) {
    // A message may quote a visitor, who must not be able to forge an entry or steer a terminal.
    let message: String = message
        .chars()
        .flat_map(|it| if it.is_control() { it.escape_default().collect() } else { vec![it] })
        .collect();
    let entry = format!("error: {subject}: {message}\n{call_stack}");
    // With the log gone, there is nowhere to say so, and visitors still want their answers.
    let _ = std::io::stderr().write_all(entry.as_bytes());
}

fn document(title: &str, head: &str, body: &str) -> String {
    format!(
        "<!doctype html><html lang=en><head><meta charset=utf-8>\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\
         <title>{title}</title><style>{STYLE}</style>{head}</head><body>{body}</body></html>"
    )
}

/// A message as HTML, with what it has in backquotes set as code.
fn prose(message: &str) -> String {
    if message.matches('`').count() % 2 == 1 {
        return escape_html(message);
    }
    let set = |(index, part)| match index % 2 {
        0 => escape_html(part),
        _ => format!("<code>{}</code>", escape_html(part)),
    };
    message.split('`').enumerate().map(set).collect()
}
