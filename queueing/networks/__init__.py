"""Product-form networks of queues, and loss networks."""

from queueing.networks._loss import LossNetwork
from queueing.networks._loss_result import LossResult
from queueing.networks._model import Network
from queueing.networks._result import NetworkResult

__all__ = ["LossNetwork", "LossResult", "Network", "NetworkResult"]
