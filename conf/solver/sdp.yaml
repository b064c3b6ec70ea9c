name: sdp
