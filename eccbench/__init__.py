"""eccbench benchmarks decoders of error-correcting codes. This module has the names that most users need."""

from eccbench.analysis.results import Curve, Point
from eccbench.api import Results, WrongFrames, load_results, run
from eccbench.catalog.factory import assess_decoder, find_decoder, make_channel, make_code, make_decoder
from eccbench.core.batch import Batch
from eccbench.core.channel import Channel, NoiseLevel
from eccbench.core.code import Code, CodeFamily
from eccbench.core.decoded import Decoded
from eccbench.core.decoder import Decoder, ModelFacts
from eccbench.core.flipping_channel import Draws, FlippingChannel
from eccbench.core.graph_code import GraphCode
from eccbench.core.hookspecs import hookimpl
from eccbench.core.params import Choice, DecoderName, DecodingOnly, Params, Range, SearchSpace
from eccbench.core.structured_code import StructuredCode
from eccbench.core.syndrome_decoder import SyndromeDecoder
from eccbench.core.training import TrainedDecoder, Training
from eccbench.support.errors import EccbenchError, InputError, Unsupported
from eccbench.views.paper.public import plot, table

__version__ = "3.0.0"

__all__ = [
    "Batch",
    "Channel",
    "Choice",
    "Code",
    "CodeFamily",
    "Curve",
    "Decoded",
    "Decoder",
    "DecoderName",
    "DecodingOnly",
    "Draws",
    "EccbenchError",
    "FlippingChannel",
    "GraphCode",
    "InputError",
    "ModelFacts",
    "NoiseLevel",
    "Params",
    "Point",
    "Range",
    "Results",
    "SearchSpace",
    "StructuredCode",
    "SyndromeDecoder",
    "TrainedDecoder",
    "Training",
    "Unsupported",
    "WrongFrames",
    "assess_decoder",
    "find_decoder",
    "hookimpl",
    "load_results",
    "make_channel",
    "make_code",
    "make_decoder",
    "plot",
    "run",
    "table",
]
