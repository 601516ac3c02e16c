format: 1
engine: unpublished
title: JiYi's battery protocol
