//! The state of one VM that does not depend on how code is run.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::io::{BufReader, Stdin};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use crate::json::KeyCache;
use crate::object::{Draft, KeyHasher};
use crate::output::Output;
use crate::{
    EntityType, Handle, Heap, Interrupt, Outcome, Pending, Shapes, Tag, Text, Value, WeakHandle,
};

/// One VM's heap, shapes and streams. It must not move once compiled code knows addresses in it.
pub struct Runtime {
    /// Where objects live.
    pub heap: Heap,
    /// The layouts of records.
    pub shapes: Shapes,
    /// What the last [`Thrown`](crate::Thrown) stands for.
    pub pending: Option<Pending>,
    pub(crate) interrupt: Arc<Interrupt>,
    /// What the next poll fails with, if the runtime has interrupted itself.
    pub(crate) deferred: Option<Pending>,
    pub(crate) hasher: KeyHasher,
    pub(crate) output: Rc<RefCell<Output>>,
    /// Lent to one [`Builder`](crate::format::Builder) at a time, to save allocating.
    pub(crate) scratch: Draft,
    pub(crate) arguments: Vec<String>,
    pub(crate) started: Instant,
    pub(crate) random: fastrand::Rng,
    /// Opened by the first `read_line`.
    pub(crate) input: Option<BufReader<Stdin>>,
    pub(crate) json_keys: KeyCache,
    /// By [`Domain`](flin_bytecode::Domain).
    pub(crate) hosts: [Option<Rc<dyn crate::Host>>; 4],
    pub(crate) entity_types: foldhash::HashMap<Box<str>, Rc<EntityType>>,
    pub(crate) files_written: u64,
    is_replaying: bool,
    empty_text: Text,
    ascii: [Text; 128],
    type_names: [Option<Text>; u16::BITS as usize],
    interned: foldhash::HashSet<Interned>,
}

impl Runtime {
    /// A runtime that writes to standard output.
    pub fn new() -> Self {
        Self::with_heap_limit(None)
    }

    /// As [`new`](Self::new), with a bound on live data other than half of what the system allows.
    pub fn with_heap_limit(bytes: Option<usize>) -> Self {
        let mut heap = Heap::new(bytes);
        let empty_text = Text::new_interned(&mut heap, "");
        let ascii = std::array::from_fn(|code| {
            Text::new_interned(&mut heap, char::from(code as u8).encode_utf8(&mut [0; 4]))
        });
        Self {
            heap,
            shapes: Shapes::new(),
            pending: None,
            interrupt: Arc::default(),
            deferred: None,
            hasher: KeyHasher::new(),
            output: Output::stdout(),
            scratch: Draft::default(),
            arguments: Vec::new(),
            started: Instant::now(),
            random: fastrand::Rng::new(),
            input: None,
            json_keys: KeyCache::default(),
            hosts: Default::default(),
            entity_types: foldhash::HashMap::default(),
            files_written: 0,
            is_replaying: false,
            empty_text,
            ascii,
            type_names: Default::default(),
            interned: foldhash::HashSet::default(),
        }
    }

    /// Sets what `args()` gives.
    pub fn set_arguments(&mut self, arguments: Vec<String>) {
        self.arguments = arguments;
    }

    /// Says whether code is running again only for its values. Then it prints and writes nothing.
    pub fn set_replaying(&mut self, is_replaying: bool) {
        self.is_replaying = is_replaying;
    }

    /// What [`set_replaying`](Self::set_replaying) last said.
    #[inline]
    pub fn is_replaying(&self) -> bool {
        self.is_replaying
    }

    /// How often `write_file` has gone to the disk.
    pub fn files_written(&self) -> u64 {
        self.files_written
    }

    /// Whether a buffer of this size, held outside the heap, is within the heap's limit.
    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.heap.budget().allows(bytes)
    }

    /// Whether the next safepoint should call [`collect`](Self::collect).
    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        self.heap.wants_collection()
    }

    /// Keeps a value alive until the handle is released.
    pub fn root(&mut self, value: Value) -> Handle {
        self.heap.handles.insert(value)
    }

    /// The value that a handle keeps alive.
    pub fn rooted(&self, handle: &Handle) -> Value {
        self.heap.handles.get(handle)
    }

    /// Lets a rooted value die.
    pub fn release(&mut self, handle: Handle) {
        self.heap.handles.remove(handle);
    }

    /// Follows a value for as long as something else keeps it alive.
    pub fn watch(&mut self, value: Value) -> WeakHandle {
        WeakHandle(self.heap.weak_handles.insert(value))
    }

    /// The value that a weak handle follows, or `none` once it has been collected.
    pub fn watched(&self, handle: &WeakHandle) -> Value {
        self.heap.weak_handles.get(&handle.0)
    }

    /// Stops following a value.
    pub fn unwatch(&mut self, handle: WeakHandle) {
        self.heap.weak_handles.remove(handle.0);
    }

    /// The one immortal text with these contents.
    pub fn intern(&mut self, contents: &str) -> Text {
        self.find_interned(contents).unwrap_or_else(|| {
            let text = Text::new_interned(&mut self.heap, contents);
            self.interned.insert(Interned(text));
            text
        })
    }

    pub(crate) fn find_interned(&self, contents: &str) -> Option<Text> {
        self.tiny_text(contents).or_else(|| self.interned.get(contents).map(|entry| entry.0))
    }

    /// The interned text that `type_of` gives.
    #[inline]
    pub fn type_name(&mut self, tag: Tag) -> Text {
        let name = self.type_names[tag as usize].unwrap_or_else(|| self.intern(tag.name()));
        self.type_names[tag as usize] = Some(name);
        name
    }

    /// The preallocated text with these contents: the empty one, or one ASCII character.
    #[inline(always)]
    pub(crate) fn tiny_text(&self, contents: &str) -> Option<Text> {
        match *contents.as_bytes() {
            [] => Some(self.empty_text),
            [code] => Some(self.ascii_char(code)),
            _ => None,
        }
    }

    /// `""`.
    #[inline(always)]
    pub fn empty_text(&self) -> Text {
        self.empty_text
    }

    /// The text of one character, whose code is below 128.
    #[inline(always)]
    pub fn ascii_char(&self, code: u8) -> Text {
        debug_assert!(code.is_ascii());
        self.ascii[usize::from(code & 0x7F)]
    }

    /// Where the 128 pointers behind [`ascii_char`](Self::ascii_char) are.
    pub fn ascii_table_address(&self) -> usize {
        self.ascii.as_ptr() as usize
    }

    /// Makes room in a working vector whose size the program controls, within the heap's limit.
    #[inline]
    pub fn reserve<T>(&mut self, vector: &mut Vec<T>, additional: usize) -> Outcome<()> {
        if vector.capacity() - vector.len() >= additional {
            return Ok(());
        }
        let bytes = vector.len().saturating_add(additional).saturating_mul(size_of::<T>());
        if !self.has_room_for(bytes) {
            return Err(self.out_of_memory());
        }
        vector.try_reserve(additional).map_err(|_| self.memory_refused())
    }
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new()
    }
}

/// A text that is hashed and compared by its contents.
struct Interned(Text);

impl Borrow<str> for Interned {
    fn borrow(&self) -> &str {
        self.0.as_str()
    }
}

impl Hash for Interned {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_str().hash(state);
    }
}

impl PartialEq for Interned {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(other.0)
    }
}

impl Eq for Interned {}
