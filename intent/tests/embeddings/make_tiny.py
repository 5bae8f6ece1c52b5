"""Make the tiny models in this folder: random weights, in layouts that the real ones lack."""

import string
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from sentence_transformers import SentenceTransformer
from sentence_transformers.sentence_transformer.modules import Pooling, Transformer
from tokenizers import Tokenizer, models, pre_tokenizers, processors
from transformers import AutoConfig, AutoModel, PreTrainedTokenizerFast

HERE = Path(__file__).resolve().parent
WIDTH = 16
MAX_TOKENS = 100


def letter_tokenizer() -> PreTrainedTokenizerFast:
    """Give a tokenizer whose tokens are lower-case letters."""
    letters = list(string.ascii_lowercase)
    tokens = ["<s>", "<pad>", "</s>", "<unk>", *letters, *(f"##{it}" for it in letters)]
    numbers = {token: number for number, token in enumerate(tokens)}
    tokenizer = Tokenizer(models.WordPiece(numbers, unk_token=tokens[3]))
    tokenizer.pre_tokenizer = pre_tokenizers.BertPreTokenizer()
    tokenizer.post_processor = processors.TemplateProcessing(
        single="<s> $A </s>", special_tokens=[("<s>", 0), ("</s>", 2)]
    )
    return PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, pad_token=tokens[1], model_max_length=MAX_TOKENS
    )


def make(family: str, pooling: str) -> None:
    """Save one model as tiny-FAMILY."""
    tokenizer = letter_tokenizer()
    config = AutoConfig.for_model(
        family,
        vocab_size=len(tokenizer),
        hidden_size=WIDTH,
        intermediate_size=24,
        num_attention_heads=2,
        num_hidden_layers=2,
        max_position_embeddings=MAX_TOKENS + 4,
    )
    encoder = AutoModel.from_config(config)
    for parameter in encoder.parameters():
        torch.nn.init.normal_(parameter, std=0.6)
    with TemporaryDirectory() as folder:
        encoder.save_pretrained(folder)
        tokenizer.save_pretrained(folder)
        model = SentenceTransformer(
            modules=[Transformer(folder), Pooling(WIDTH, pooling)]
        )
        model.save(str(HERE / f"tiny-{family}"), create_model_card=False)


if __name__ == "__main__":
    torch.manual_seed(1)
    make("mpnet", "max")
    make("roberta", "cls")
