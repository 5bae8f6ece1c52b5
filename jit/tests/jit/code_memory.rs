//! Where machine code lies, and that it goes when its machine does.

use std::fs;

use flin_interp::Settings;
use memmap2::{MmapMut, MmapOptions};

use crate::hosting::Server;
use crate::{Machine, at_once};

/// Farther than a direct call reaches on either CPU.
const FAR: usize = 5 << 30;

/// Reserves address space so that whatever is mapped next lies far from all that is mapped now.
fn reserve_a_gulf() -> Vec<MmapMut> {
    let reserve = |bytes| MmapOptions::new().len(bytes).no_reserve_swap().map_anon().unwrap();
    let mut reserved = vec![reserve(FAR)];
    // Linux hands out the highest gap that fits, so those above the gulf are filled, largest first.
    for bytes in [1 << 30, 1 << 24, 1 << 18, 1 << 12] {
        let gulf = reserved[0].as_ptr();
        reserved.extend((0..4096).map(|_| reserve(bytes)).take_while(|it| it.as_ptr() > gulf));
    }
    reserved
}

/// Leaves to the runtime the operations that `far` does not.
const ODD: &str = "fn odd(n) {
    let table = [n: -money(n, 'USD'), 'get': 0]
    let seen = [n ** 3, 'a' + n, [n] == [2], table[n]]
    table.text = 'é'
    table[true] = [seen.len]
    for key, value in table { seen.push(value) }
    for letter in table.text { seen.push(letter.upper) }
    for holder in [{a: 1}, table, ['b': 1]] { holder['c'] = holder.has_key('a') }
    for bad in ['x', none] {
        try { let checked: int = bad } catch { }
        try { for i in range(0, 2, bad) { for j in i..bad { } } } catch { }
        try { [n].map(bad) } catch { }
        try { try { bad() } finally { n++ } } catch error { seen.push(error.kind) }
    }
    return [n, seen]
}";

#[test]
fn code_calls_its_callees_the_stub_and_the_runtime_from_afar() {
    // Too long to be inlined.
    let sums = "total += n\n".repeat(400);
    let source = format!(
        "fn near(n) {{ let total = 0\n{sums}return total }}
        fn far(n) {{
            let made = []
            for i in 0..3000 {{ made.push({{i, name: `${{i}}`}}) }}
            try {{ throw n }} catch thrown {{ made[0] = thrown }}
            return [near(n), made.len, made.last.name < 'a', floor(sin(n) * 10), made[0] + 0.5]
        }}
        {ODD}"
    );
    let mut server = Server::new(Some(at_once()), Settings::default(), &source);
    let instance = server.lasting_instance();
    for _ in 0..3 {
        assert_eq!(server.call(instance, "near", 2), Ok("800".into()));
    }
    server.machine.assert_logged(&["compiled near"]);
    let _gulf = reserve_a_gulf();
    for _ in 0..3 {
        assert_eq!(server.call(instance, "far", 2), Ok("[800, 3000, true, 9, 2.5]".into()));
    }
    server.machine.assert_logged(&["compiled far"]);
    let seen = r#"[4, [8, "a2", true, -0.02 USD, -0.02 USD, 0, "é", [4], "É", "type", "type"]]"#;
    for _ in 0..3 {
        assert_eq!(server.call(instance, "odd", 2), Ok(seen.into()));
    }
    server.machine.assert_logged(&["compiled odd"]);
}

fn pages_of_compiled_code() -> usize {
    let pages = |mapping: &str| {
        let fields: Vec<&str> = mapping.split_whitespace().collect();
        let [span, "r-xp", _, _, _] = fields[..] else { return None };
        let (start, end) = span.split_once('-')?;
        Some((usize::from_str_radix(end, 16).ok()? - usize::from_str_radix(start, 16).ok()?) >> 12)
    };
    fs::read_to_string("/proc/self/maps").unwrap().lines().filter_map(pages).sum()
}

#[test]
fn a_thousand_reloads_leave_no_code_behind() {
    const RELOADS: usize = 1000;
    let before = pages_of_compiled_code();
    for _ in 0..RELOADS {
        let mut machine = Machine::compiling(at_once());
        assert_eq!(machine.run("fn f(n) { n + 1 }\nprint(f(f(f(0))))"), "3\n");
        assert!(machine.compilations() > 0 && pages_of_compiled_code() > 0);
    }
    // Other tests have code of their own meanwhile, but far less than a page for each reload.
    assert!(pages_of_compiled_code() < before + RELOADS * 3 / 4);
}
