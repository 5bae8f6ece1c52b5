//! What the compiler and the renderer must agree on about HTML.

/// Whether an element has neither children nor an end tag.
pub fn is_void_element(tag: &str) -> bool {
    const VOID: &str = "area base br col embed hr img input link meta param source track wbr";
    VOID.split(' ').any(|it| it == tag)
}
