"""write_model.py FILE: writes a small Llama model with random half-float weights, as GGUF.

A GGUF file is a header, key-value pairs, a description of each tensor, and the tensors' data.
"""

import struct
import sys
from typing import Any, Union

import numpy

WIDTH = 512
FEED_FORWARD_WIDTH = 1536
LAYERS = 4
HEADS = 8
KEY_VALUE_HEADS = 4
VOCABULARY_SIZE = 4096
ALIGNMENT_BYTES = 32
# GGUF's numbers for the types of values, of tensors and of tokens.
UINT32, INT32, FLOAT32, STRING, ARRAY = 4, 5, 6, 8, 9
TENSOR_TYPES = {"float32": 0, "float16": 1}
NORMAL_TOKEN, UNKNOWN_TOKEN, CONTROL_TOKEN, BYTE_TOKEN = 1, 2, 3, 6

Scalar = Union[int, float, str]
Value = Union[Scalar, list[Any]]


def encode(value: Scalar) -> bytes:
    if isinstance(value, str):
        return struct.pack("<Q", len(value.encode())) + value.encode()
    return struct.pack("<f" if isinstance(value, float) else "<i", value)


def encode_with_type(value: Value) -> bytes:
    if not isinstance(value, list):
        kind = {int: UINT32, float: FLOAT32, str: STRING}[type(value)]
        return struct.pack("<I", kind) + encode(value)
    kind = {int: INT32, float: FLOAT32, str: STRING}[type(value[0])]
    return struct.pack("<IIQ", ARRAY, kind, len(value)) + b"".join(map(encode, value))


def metadata() -> dict[str, Value]:
    """The vocabulary spells any text a byte at a time."""
    tokens = {"<unk>": UNKNOWN_TOKEN, "<s>": CONTROL_TOKEN, "</s>": CONTROL_TOKEN}
    tokens |= {f"<0x{byte:02X}>": BYTE_TOKEN for byte in range(256)}
    tokens |= {f"word{number}": NORMAL_TOKEN for number in range(len(tokens), VOCABULARY_SIZE)}
    return {
        "general.architecture": "llama",
        "llama.context_length": 2048,
        "llama.embedding_length": WIDTH,
        "llama.feed_forward_length": FEED_FORWARD_WIDTH,
        "llama.block_count": LAYERS,
        "llama.attention.head_count": HEADS,
        "llama.attention.head_count_kv": KEY_VALUE_HEADS,
        "llama.attention.layer_norm_rms_epsilon": 1e-5,
        "tokenizer.ggml.model": "llama",
        "tokenizer.ggml.tokens": list(tokens),
        "tokenizer.ggml.token_type": list(tokens.values()),
        "tokenizer.ggml.scores": [0.0] * VOCABULARY_SIZE,
    }


def tensors() -> dict[str, Any]:
    random = numpy.random.default_rng(1)

    def matrix(outputs: int, inputs: int) -> Any:
        """Scaled so that its outputs are about as large as its inputs."""
        return random.normal(0, inputs ** -0.5, (outputs, inputs)).astype(numpy.float16)

    norm = numpy.ones(WIDTH, numpy.float32)
    key_width = WIDTH // HEADS * KEY_VALUE_HEADS
    weights = {"token_embd": matrix(VOCABULARY_SIZE, WIDTH), "output_norm": norm,
               "output": matrix(VOCABULARY_SIZE, WIDTH)}
    for layer in range(LAYERS):
        block = {"attn_norm": norm, "attn_q": matrix(WIDTH, WIDTH),
                 "attn_k": matrix(key_width, WIDTH), "attn_v": matrix(key_width, WIDTH),
                 "attn_output": matrix(WIDTH, WIDTH), "ffn_norm": norm,
                 "ffn_gate": matrix(FEED_FORWARD_WIDTH, WIDTH),
                 "ffn_up": matrix(FEED_FORWARD_WIDTH, WIDTH),
                 "ffn_down": matrix(WIDTH, FEED_FORWARD_WIDTH)}
        weights |= {f"blk.{layer}.{name}": weight for name, weight in block.items()}
    return {f"{name}.weight": weight for name, weight in weights.items()}


def aligned(data: bytes) -> bytes:
    return data + bytes(-len(data) % ALIGNMENT_BYTES)


def main() -> None:
    pairs, weights = metadata(), tensors()
    version = 3
    header = b"GGUF" + struct.pack("<IQQ", version, len(weights), len(pairs))
    header += b"".join(encode(key) + encode_with_type(value) for key, value in pairs.items())
    data = bytearray()
    for name, weight in weights.items():
        # GGUF lists the dimensions from the innermost out.
        header += encode(name) + struct.pack(f"<I{weight.ndim}QIQ", weight.ndim,
                                             *reversed(weight.shape),
                                             TENSOR_TYPES[weight.dtype.name], len(data))
        data += aligned(weight.tobytes())
    with open(sys.argv[1], "wb") as file:
        file.write(aligned(header) + data)


if __name__ == "__main__":
    main()
