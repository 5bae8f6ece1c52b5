//! Facts about HTML.

/// The events that fire on elements.
const EVENTS: &str = "abort animationcancel animationend animationiteration animationstart \
    auxclick beforeinput beforetoggle blur cancel canplay canplaythrough change click close \
    compositionend compositionstart compositionupdate contextmenu copy cuechange cut dblclick \
    drag dragend dragenter dragleave dragover dragstart drop durationchange emptied ended error \
    focus focusin focusout formdata fullscreenchange fullscreenerror gotpointercapture input \
    invalid keydown keypress keyup load loadeddata loadedmetadata loadstart lostpointercapture \
    mousedown mouseenter mouseleave mousemove mouseout mouseover mouseup paste pause play playing \
    pointercancel pointerdown pointerenter pointerleave pointermove pointerout pointerover \
    pointerup progress ratechange reset resize scroll scrollend search seeked seeking select \
    selectionchange selectstart stalled submit suspend timeupdate toggle touchcancel touchend \
    touchmove touchstart transitioncancel transitionend transitionrun transitionstart \
    volumechange waiting wheel";

/// The event that an attribute is named after, in any letter case.
pub fn event(attribute: &str) -> Option<&'static str> {
    static SORTED: std::sync::LazyLock<Vec<&str>> =
        std::sync::LazyLock::new(|| EVENTS.split(' ').collect());
    let lower = attribute.bytes().map(|byte| byte.to_ascii_lowercase());
    SORTED.binary_search_by(|event| event.bytes().cmp(lower.clone())).ok().map(|at| SORTED[at])
}

pub fn nearest_event(attribute: &str) -> Option<String> {
    crate::suggest::did_you_mean(attribute, EVENTS.split(' '))
}

/// Where the closing tag of a `<script>` or `<style>` starts.
pub fn raw_text_end(source: &str, tag: &str) -> Option<usize> {
    source.match_indices("</").map(|(at, _)| at).find(|&at| {
        source.as_bytes().get(at + 2..at + 3 + tag.len()).is_some_and(|found| {
            let (name, next) = (&found[..tag.len()], found[tag.len()]);
            name.eq_ignore_ascii_case(tag.as_bytes())
                && (next.is_ascii_whitespace() || next == b'>' || next == b'/')
        })
    })
}

#[test]
fn every_event_is_found() {
    assert!(EVENTS.split(' ').all(|name| event(&name.to_uppercase()) == Some(name)));
}
