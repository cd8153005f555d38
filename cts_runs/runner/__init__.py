"""Runs the Khronos Vulkan CTS (deqp-vk) on a driver and summarises the results."""


class RunError(Exception):
    """A problem that stops the whole run. Its text is meant for the user."""
