use flin_bytecode::Builtin;
use flin_runtime::{Runtime, Text, Value, ops};

use crate::{call, safepoint, show, stressed, text};

#[test]
fn texts_that_share_buffers_never_see_each_other() {
    for alphabet in ["ab", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaé", "aé語😀"] {
        let (rt, mut random) = (&mut stressed(), fastrand::Rng::with_seed(3));
        let alphabet: Vec<_> = alphabet.chars().collect();
        let mut pool = vec![(rt.empty_text(), Vec::new()); 4];
        for step in 0..4000 {
            let source = random.usize(..pool.len());
            let (mut text, mut model) = pool[source].clone();
            if random.u8(..8) == 0 {
                let from = random.usize(..=model.len() / 2);
                let to = if random.bool() { model.len() } else { random.usize(from..=model.len()) };
                (text, model) = (text.slice(rt, from..to).unwrap(), model[from..to].to_vec());
            } else {
                let mut piece = |is_wanted: bool| -> String {
                    let len = if is_wanted { random.usize(..90) } else { 0 };
                    (0..len).map(|_| random.choice(&alphabet).unwrap()).collect()
                };
                let sides = [piece(step % 7 < 3), piece(step % 5 < 3)];
                model = sides[0].chars().chain(model).chain(sides[1].chars()).collect();
                let [prefix, suffix] = sides.map(|side| Text::new(rt, &side).unwrap());
                text = if random.bool() {
                    prefix.concat(rt, text).unwrap().concat(rt, suffix).unwrap()
                } else {
                    let parts = [prefix, text, suffix].map(Value::from);
                    ops::interpolate(rt, &parts).unwrap().as_text().unwrap()
                };
            }
            pool[if random.u8(..4) > 0 { source } else { random.usize(..4) }] = (text, model);
            safepoint(rt, pool.iter().map(|(text, _)| (*text).into()));

            let (text, model) = random.choice(&pool).unwrap();
            assert!(text.len() == model.len() && text.as_str().chars().eq(model.iter().copied()));
            let start = random.usize(..=model.len());
            for index in [start, start + 1, start + 33, start.wrapping_sub(1)] {
                assert_eq!(text.char_at(index), model.get(index).copied());
            }
        }
    }
}

#[test]
fn appending_in_a_loop_is_linear() {
    let rt = &mut Runtime::new();
    let (mut text, piece) = (rt.empty_text(), rt.intern("é😀"));
    for count in 0..100_000 {
        text = text.concat(rt, piece).unwrap();
        assert_eq!(text.char_at(count), Some(['é', '😀'][count % 2]));
        safepoint(rt, [text.into()]);
    }
    assert!(rt.heap.stats().bytes_allocated < 100 * 100_000);
}

#[test]
fn growing_at_the_front_or_at_both_ends_is_linear() {
    type Step = fn(&mut Runtime, Text, Text) -> Text;
    let steps: [Step; 3] = [
        |rt, text, piece| piece.concat(rt, text).unwrap(),
        |rt, text, piece| piece.concat(rt, text).unwrap().concat(rt, piece).unwrap(),
        |rt, text, piece| {
            let parts = [piece, text, piece].map(Value::from);
            ops::interpolate(rt, &parts).unwrap().as_text().unwrap()
        },
    ];
    for step in steps {
        let rt = &mut Runtime::new();
        let (mut text, piece) = (rt.empty_text(), rt.intern("é😀"));
        for count in 0..50_000 {
            text = step(rt, text, piece);
            assert_eq!(text.char_at(count), Some(['é', '😀'][count % 2]));
            safepoint(rt, [text.into()]);
        }
        assert!(rt.heap.stats().bytes_allocated < 200 * 50_000);
    }
}

#[test]
fn searches_and_comparisons_agree_with_the_standard_library_at_every_length() {
    let (rt, mut random) = (&mut Runtime::new(), fastrand::Rng::with_seed(4));
    let mut pick = |len| -> String {
        (0..len).map(|_| random.choice(['a', 'a', 'a', 'b', '\0', '"', 'é']).unwrap()).collect()
    };
    for round in 0..6000 {
        let (haystack, needle) = (pick(round / 20), pick(1 + round % 3));
        let [a, b, dash] = [&haystack, &needle, "-"].map(|contents| text(rt, contents));
        let mut check = |builtin, arguments: &[Value], expected: String| {
            let outcome = call(rt, builtin, arguments);
            assert_eq!(show(rt, outcome), expected, "{builtin:?} of {haystack:?} and {needle:?}");
        };
        let quote = |piece: &str| format!("{piece:?}").replace("\\0", "\\u0000");
        let pieces: Vec<_> = haystack.split(&needle).map(quote).collect();
        let index = haystack.find(&needle).map_or(-1, |at| haystack[..at].chars().count() as i64);
        check(Builtin::Split, &[a, b], format!("[{}]", pieces.join(", ")));
        check(Builtin::IndexOf, &[a, b], index.to_string());
        check(Builtin::ReplaceAll, &[a, b, dash], haystack.replace(&needle, "-"));
        check(Builtin::JsonStringify, &[a], quote(&haystack));
        check(Builtin::Compare, &[a, b], (haystack.cmp(&needle) as i64).to_string());
        assert_eq!(ops::are_equal(rt, a, b), Ok(haystack == needle));
    }
}

#[test]
fn floats_with_few_decimals_print_their_shortest_form() {
    let (rt, mut random) = (&mut Runtime::new(), fastrand::Rng::with_seed(5));
    for _ in 0..50_000 {
        let digits = random.i64(..) % 10_i64.pow(random.u32(1..18));
        let float = digits as f64 / 10_f64.powi(random.i32(0..7));
        for float in [float, float.next_up()].into_iter().filter(|float| float.abs() >= 1e-6) {
            let shown = show(rt, Ok(Value::float(float)));
            assert_eq!((shown.parse(), shown.len()), (Ok(float), float.to_string().len()));
        }
    }
}

#[test]
fn equal_interned_texts_are_one_object() {
    let rt = &mut Runtime::new();
    assert_eq!(rt.intern("a"), rt.ascii_char(b'a'));
    let long = "long ".repeat(5000);
    let first = rt.intern(&long);
    // SAFETY: interned texts are immortal.
    unsafe { rt.collect_all(&[]) }.unwrap();
    assert_eq!((rt.intern(&long), first.as_str()), (first, long.as_str()));
}
