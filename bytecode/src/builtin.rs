//! The one table of built-ins' signatures. Ids are part of the file format: append only.

use crate::TypeSet;

const ANY: TypeSet = TypeSet::ANY;
const NONE: TypeSet = TypeSet::NONE;
const BOOL: TypeSet = TypeSet::BOOL;
const INT: TypeSet = TypeSet::INT;
const FLOAT: TypeSet = TypeSet::FLOAT;
const TEXT: TypeSet = TypeSet::TEXT;
const LIST: TypeSet = TypeSet::LIST;
const MAP: TypeSet = TypeSet::MAP;
const FUNCTION: TypeSet = TypeSet::FUNCTION;
const TIME: TypeSet = TypeSet::TIME;
const MONEY: TypeSet = TypeSet::MONEY;
const ENTITY: TypeSet = TypeSet::ENTITY;
const MARKUP: TypeSet = TypeSet::MARKUP;
/// Also where an int is needed, since a whole float counts as one.
const NUMBER: TypeSet = TypeSet::NUMBER;
const SEQUENCE: TypeSet = TEXT.or(LIST);
/// What `<` orders.
const ORDERED: TypeSet = NUMBER.or(TEXT).or(TIME).or(MONEY);
const KEY: TypeSet = TEXT.or(NUMBER).or(BOOL);

/// Who implements a built-in, and who may name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A function of the runtime.
    Native,
    /// A function of the prelude, written in FLIN because it calls back.
    Prelude,
    /// A function of the runtime that only the compiler and the prelude name.
    Internal,
    /// A function of the runtime that programs name only after a dot, such as `7.days`.
    Method,
}

/// A part of flin outside the VM, which the runtime hands some built-ins to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// The database, `ask` and `search`.
    Data,
    /// The request that is being answered.
    Request,
    /// The page that is being rendered.
    View,
    /// The Rust program that embeds the VM.
    Embedder,
}

/// What a built-in takes and gives.
#[derive(Debug)]
pub struct Signature {
    /// Its FLIN name, then its JavaScript spellings.
    pub names: &'static [&'static str],
    /// Who implements it.
    pub origin: Origin,
    /// The types that each parameter can accept; at most three. An optional one accepts `none` too.
    pub parameters: &'static [TypeSet],
    /// How many of the parameters must be given.
    pub required: usize,
    /// Every type that it can give. The JIT relies on this.
    pub result: TypeSet,
}

macro_rules! builtins {
    ($($id:literal $origin:ident $variant:ident $($name:literal)|+
        ($($required:expr),* $(; $optional:expr)?) -> $($result:ident)|+;)*) => {
        /// A built-in function. Its number is the operand of `CallNative`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Builtin {
            $(#[doc = concat!($("`", $name, "` "),+)] $variant = $id,)*
        }

        impl Builtin {
            /// Every built-in, in id order.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The built-in with this name or alias, internal ones included.
            pub fn lookup(name: &str) -> Option<Self> {
                match name {
                    $($($name)|+ => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// What it takes and gives.
            #[inline]
            pub const fn signature(self) -> &'static Signature {
                match self {
                    $(Self::$variant => const {
                        &Signature {
                            names: &[$($name),+],
                            origin: Origin::$origin,
                            parameters: &[$($required,)* $($optional.or(NONE))?],
                            required: <[TypeSet]>::len(&[$($required),*]),
                            result: TypeSet::EMPTY$(.or($result))+,
                        }
                    },)*
                }
            }
        }
    };
}

builtins! {
    0 Native Print "print" (ANY) -> NONE;
    1 Native TypeOf "type_of" (ANY) -> TEXT;
    2 Native ToText "to_text" | "toString" (ANY) -> TEXT;
    3 Native Assert "assert" (ANY; ANY) -> NONE;
    4 Native Compare "compare" (ORDERED, ORDERED) -> INT;
    5 Native ToInt "to_int" | "parseInt" (NUMBER.or(TEXT)) -> INT | NONE;
    6 Native ToFloat "to_float" | "parseFloat" (NUMBER.or(TEXT)) -> FLOAT | NONE;

    7 Native IntDiv "int_div" (NUMBER, NUMBER) -> INT;
    8 Native Abs "abs" (NUMBER) -> NUMBER;
    9 Native Min "min" (NUMBER.or(LIST); NUMBER) -> ORDERED | NONE;
    10 Native Max "max" (NUMBER.or(LIST); NUMBER) -> ORDERED | NONE;
    11 Native Clamp "clamp" (NUMBER, NUMBER, NUMBER) -> NUMBER;
    12 Native Pow "pow" (NUMBER, NUMBER) -> NUMBER;
    13 Native Floor "floor" (NUMBER) -> INT;
    14 Native Ceil "ceil" (NUMBER) -> INT;
    15 Native Round "round" (NUMBER; NUMBER) -> NUMBER;
    16 Native Format "format" | "toFixed" (NUMBER.or(TIME), NUMBER.or(TEXT)) -> TEXT;
    17 Native Sqrt "sqrt" (NUMBER) -> FLOAT;
    18 Native Exp "exp" (NUMBER) -> FLOAT;
    19 Native Log "log" (NUMBER) -> FLOAT;
    20 Native Log2 "log2" (NUMBER) -> FLOAT;
    21 Native Log10 "log10" (NUMBER) -> FLOAT;
    22 Native Sin "sin" (NUMBER) -> FLOAT;
    23 Native Cos "cos" (NUMBER) -> FLOAT;
    24 Native Tan "tan" (NUMBER) -> FLOAT;
    25 Native Asin "asin" (NUMBER) -> FLOAT;
    26 Native Acos "acos" (NUMBER) -> FLOAT;
    27 Native Atan "atan" (NUMBER) -> FLOAT;
    28 Native Atan2 "atan2" (NUMBER, NUMBER) -> FLOAT;
    29 Native Random "random" () -> FLOAT;
    30 Native ToLocaleString "toLocaleString" (NUMBER) -> TEXT;

    31 Native Len "len" | "length" (SEQUENCE.or(MAP)) -> INT;
    32 Native Upper "upper" | "toUpperCase" (TEXT) -> TEXT;
    33 Native Lower "lower" | "toLowerCase" (TEXT) -> TEXT;
    34 Native Trim "trim" (TEXT) -> TEXT;
    35 Native TrimStart "trim_start" (TEXT) -> TEXT;
    36 Native TrimEnd "trim_end" (TEXT) -> TEXT;
    37 Native Chars "chars" (TEXT) -> LIST;
    38 Native Reverse "reverse" (SEQUENCE) -> SEQUENCE;
    39 Native Contains "contains" | "includes" (SEQUENCE, ANY) -> BOOL;
    40 Native StartsWith "starts_with" | "startsWith" (TEXT, TEXT) -> BOOL;
    41 Native EndsWith "ends_with" | "endsWith" (TEXT, TEXT) -> BOOL;
    42 Native IndexOf "index_of" | "indexOf" (SEQUENCE, ANY) -> INT;
    43 Native Slice "slice" | "substring" (SEQUENCE, NUMBER; NUMBER) -> SEQUENCE;
    44 Native Split "split" (TEXT, TEXT) -> LIST;
    45 Native Replace "replace" (TEXT, TEXT, TEXT) -> TEXT;
    46 Native ReplaceAll "replace_all" | "replaceAll" (TEXT, TEXT, TEXT) -> TEXT;
    47 Native Repeat "repeat" (SEQUENCE, NUMBER) -> SEQUENCE;
    48 Native PadStart "pad_start" | "padStart" (TEXT, NUMBER; TEXT) -> TEXT;
    49 Native PadEnd "pad_end" | "padEnd" (TEXT, NUMBER; TEXT) -> TEXT;
    50 Native CodeAt "code_at" | "charCodeAt" (TEXT, NUMBER) -> INT | NONE;
    51 Native FromCode "from_code" (NUMBER) -> TEXT;
    52 Native CharAt "charAt" (TEXT, NUMBER) -> TEXT;

    53 Native Push "push" (LIST, ANY) -> NONE;
    54 Native InsertAt "insert_at" (LIST, NUMBER, ANY) -> NONE;
    55 Native Pop "pop" (LIST) -> ANY;
    56 Native Shift "shift" (LIST) -> ANY;
    57 Native RemoveAt "remove_at" (LIST, NUMBER) -> ANY;
    58 Native First "first" (LIST) -> ANY;
    59 Native Last "last" (LIST) -> ANY;
    60 Native Sum "sum" (LIST) -> NUMBER | MONEY;
    61 Native Flatten "flatten" (LIST) -> LIST;
    62 Native Concat "concat" (LIST, LIST) -> LIST;
    63 Native Join "join" (SEQUENCE, SEQUENCE) -> TEXT;
    64 Native Range "range" (NUMBER, NUMBER; NUMBER) -> LIST;
    65 Prelude Map "map" (LIST, FUNCTION) -> LIST;
    66 Prelude Filter "filter" (LIST, FUNCTION) -> LIST;
    67 Prelude Find "find" (LIST, FUNCTION) -> ANY;
    68 Prelude FindIndex "find_index" | "findIndex" (LIST, FUNCTION) -> INT;
    69 Prelude Any "any" | "some" (LIST, FUNCTION) -> BOOL;
    70 Prelude All "all" | "every" (LIST, FUNCTION) -> BOOL;
    71 Prelude Reduce "reduce" (LIST, FUNCTION, ANY) -> ANY;
    72 Prelude Sort "sort" (LIST; FUNCTION) -> LIST;

    73 Native Keys "keys" (MAP) -> LIST;
    74 Native Values "values" (MAP) -> LIST;
    75 Native Entries "entries" (MAP) -> LIST;
    76 Native HasKey "has_key" (MAP, KEY) -> BOOL;
    77 Native Get "get" (MAP, KEY, ANY) -> ANY;
    78 Native DeleteKey "delete_key" (MAP, KEY) -> NONE;
    79 Native Merge "merge" (MAP, MAP) -> MAP;

    80 Native ParseJson "parse_json" (TEXT) -> ANY;
    81 Native JsonStringify "json_stringify" (ANY) -> TEXT;

    82 Native Args "args" () -> LIST;
    83 Native Env "env" (TEXT) -> TEXT | NONE;
    84 Native Clock "clock" () -> FLOAT;
    85 Native ReadFile "read_file" (TEXT) -> TEXT;
    86 Native WriteFile "write_file" (TEXT, TEXT) -> NONE;
    87 Native ReadLine "read_line" () -> TEXT | NONE;
    88 Native Exit "exit" (NUMBER) -> NONE;

    // `a..=b` as a list.
    89 Internal RangeInclusive "__range_inclusive" (NUMBER, NUMBER) -> LIST;
    // `[...x]` and `{...x}`: gives the contents of both. The first is used up: it may be the result.
    90 Internal SpreadList "__spread_list" (LIST, LIST) -> LIST;
    91 Internal SpreadMap "__spread_map" (MAP, MAP) -> MAP;
    // A list or map as text, anything else as it is: a hole shows a value before later holes change it.
    92 Internal Snapshot "__snapshot" (ANY) -> ANY;
    // How many parameters a function has.
    93 Internal Arity "__arity" (FUNCTION) -> INT;
    // The first list's items, stably ordered by the second's, which are their keys.
    94 Internal SortByKeys "__sort_by_keys" (LIST, LIST) -> LIST;

    95 Native Time "time" (TEXT.or(TIME)) -> TIME;
    // The time that `AtTime`'s code stands for: `now`, `today` and their kin.
    96 Internal Moment "__moment" (INT) -> TIME;
    97 Method Year "year" (TIME) -> INT;
    98 Method Month "month" (TIME) -> INT;
    99 Method Day "day" (TIME) -> INT;
    100 Method Hour "hour" (TIME) -> INT;
    101 Method Minute "minute" (TIME) -> INT;
    102 Method Second "second" (TIME) -> INT;
    103 Method Weekday "weekday" (TIME) -> INT;
    104 Method Seconds "seconds" (NUMBER) -> INT;
    105 Method Minutes "minutes" (NUMBER) -> INT;
    106 Method Hours "hours" (NUMBER) -> INT;
    107 Method Days "days" (NUMBER) -> INT;
    108 Method Weeks "weeks" (NUMBER) -> INT;
    109 Method Months "months" (NUMBER) -> INT;
    110 Method Years "years" (NUMBER) -> INT;
    111 Native Money "money" (NUMBER, TEXT) -> MONEY;
    112 Method Amount "amount" (MONEY) -> INT;
    113 Method Currency "currency" (MONEY) -> TEXT;

    // An unsaved entity of the named type, from a map of its fields.
    114 Internal NewEntity "__new_entity" (TEXT, MAP) -> ENTITY;
    // `Name { ...m }`: converts what the last has of the declared fields into the map, and gives that.
    115 Internal SpreadEntity "__spread_entity" (TEXT, MAP, MAP.or(ENTITY)) -> MAP;
    // Gives the value, unless it is an entity whose name is not in the first text, where `|` parts
    // names. The second text starts the error's message.
    116 Internal CheckEntity "__check_entity" (ANY, TEXT, TEXT) -> ANY;

    117 Internal Save "__save" (ANY) -> NONE;
    118 Internal Delete "__delete" (ANY) -> NONE;
    119 Internal Restore "__restore" (ANY) -> NONE;
    120 Internal Destroy "__destroy" (ANY) -> NONE;
    121 Internal Begin "__begin" () -> NONE;
    // If it fails, it has rolled back.
    122 Internal Commit "__commit" () -> NONE;
    123 Internal Rollback "__rollback" () -> NONE;
    // What the relation with this name leads to, on its first use: an entity, a list of them or `none`.
    124 Internal LoadRelation "__load_relation" (ENTITY, TEXT) -> ENTITY | LIST | NONE;
    125 Internal QueryAll "__query_all" (TEXT) -> LIST;
    126 Internal QueryFind "__query_find" (TEXT, ANY) -> ENTITY | NONE;
    127 Internal QueryFirst "__query_first" (TEXT) -> ENTITY | NONE;
    128 Internal QueryCount "__query_count" (TEXT) -> INT;
    129 Internal QueryOrder "__query_order" (TEXT, TEXT, ANY) -> LIST;
    // Runs a description: a list of a plan's number and then its arguments.
    130 Internal Query "__query" (LIST) -> ANY;
    // The rest of a partial plan, given its description and the rows that passed the VM's condition.
    131 Internal FinishQuery "__finish_query" (LIST, LIST) -> ANY;
    // `e @ x`, where `x` is a version, a time or text that holds one.
    132 Internal At "__at" (ANY, ANY) -> ENTITY | NONE;
    133 Method History "history" (ENTITY) -> LIST;
    134 Method ChangesSince "changes_since" (ENTITY, TIME.or(TEXT)) -> LIST;
    135 Internal Ask "__ask" (ANY) -> ANY;
    136 Native AskExplain "ask_explain" (TEXT) -> TEXT;
    // The entity's name and then those of the fields, if any are given; the query; the limit.
    137 Internal Search "__search" (LIST, ANY, ANY) -> LIST;
    138 Native Embed "embed" (TEXT) -> LIST;

    // `params`, `query`, `body`, `headers`, `cookies`, `request` or `session`, by name.
    139 Internal Request "__request" (TEXT) -> ANY;
    // `response { … }`.
    140 Internal Response "__response" (MAP) -> MAP;
    141 Native Error "error" (NUMBER; ANY) -> NONE;
    142 Native Redirect "redirect" (TEXT) -> NONE;
    143 Native HashPassword "hash_password" (TEXT) -> TEXT;
    144 Native VerifyPassword "verify_password" (TEXT, TEXT) -> BOOL;
    145 Native RandomToken "random_token" () -> TEXT;

    146 Native RawHtml "raw_html" (TEXT) -> MARKUP;
    // What the view opcodes write from one to the other becomes a value. They nest.
    147 Internal StartMarkup "__start_markup" () -> NONE;
    148 Internal EndMarkup "__end_markup" () -> MARKUP;
    // Gives the document the content of its "head", or an empty "html" or "body" with its attributes.
    149 Internal Document "__document" (TEXT, MARKUP) -> NONE;
    // `event`.
    150 Internal Event "__event" () -> ANY;
    // What the control that fired the event holds, given what the bound variable holds now.
    151 Internal InputValue "__input_value" (ANY) -> ANY;
    // `window` or another of the browser's own names.
    152 Internal Browser "__browser" (TEXT) -> ANY;
    // `onMount { }` as "mount", and `onUnmount { }` as "unmount".
    153 Internal Lifecycle "__lifecycle" (TEXT, FUNCTION) -> NONE;
    // Up to `__wants_markup`, what view opcodes are lowered to. `flin_web::page` says what each does.
    154 Internal Write "__write" (TEXT) -> NONE;
    155 Internal Show "__show" (ANY, TEXT) -> NONE;
    156 Internal ShowLive "__show_live" (ANY, TEXT) -> NONE;
    157 Internal Attribute "__attribute" (ANY, TEXT, INT) -> NONE;
    158 Internal Choose "__choose" () -> NONE;
    159 Internal Listen "__listen" (ANY, TEXT, LIST.or(NONE)) -> NONE;
    160 Internal EnterRegion "__enter_region" (FUNCTION, BOOL, LIST) -> INT;
    161 Internal EnterComponent "__enter_component" (FUNCTION, ANY, LIST) -> INT;
    162 Internal Leave "__leave" (INT) -> NONE;
    163 Internal StartStatement "__start_statement" (INT) -> BOOL;
    164 Internal EndStatement "__end_statement" () -> NONE;
    165 Internal WantsMarkup "__wants_markup" () -> BOOL;

    // `delete x[k]` and `delete x.k`: removes a map's key, or else deletes the entity that is there.
    166 Internal DeleteItem "__delete_item" (ANY, ANY) -> NONE;
    // Calls the embedder's function of this name with the items of the list.
    167 Internal CallHost "__call_host" (TEXT, LIST) -> ANY;
}

impl Builtin {
    /// The built-in that `CallNative id` calls.
    pub fn from_id(id: u32) -> Option<Self> {
        Self::ALL.get(id as usize).copied()
    }

    /// The built-in that a program means by `name` on its own.
    pub fn named(name: &str) -> Option<Self> {
        Self::method(name).filter(|builtin| builtin.signature().origin != Origin::Method)
    }

    /// The built-in that a program means by `name` after a dot.
    pub fn method(name: &str) -> Option<Self> {
        Self::lookup(name).filter(|builtin| builtin.signature().origin != Origin::Internal)
    }

    /// Its FLIN name.
    pub const fn name(self) -> &'static str {
        self.signature().names[0]
    }

    /// The part of flin that implements it, unless the VM does.
    #[inline]
    pub fn domain(self) -> Option<Domain> {
        let is_in = |first: Self, last: Self| (first as u8..=last as u8).contains(&(self as u8));
        if is_in(Self::Save, Self::Embed) {
            Some(Domain::Data)
        } else if is_in(Self::Request, Self::RandomToken) {
            Some(Domain::Request)
        } else if self == Self::CallHost {
            Some(Domain::Embedder)
        } else {
            is_in(Self::RawHtml, Self::WantsMarkup).then_some(Domain::View)
        }
    }

    /// Whether it is of the Numbers group, which `Math.name` and `math_name` also reach.
    pub fn is_math(self) -> bool {
        (Self::IntDiv as u8..=Self::Random as u8).contains(&(self as u8))
    }
}
