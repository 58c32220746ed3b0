"""What the algorithms share: parameters, reading layers and writing outputs.

``base``, ``form``, ``job``, ``outputs`` and ``parameters`` load with the provider, so they import
no numpy. The other modules do, and an algorithm imports them inside ``compute``.
"""
